import { marked } from 'marked';

export const job = () => marked.parse('# Hi\n\n| a |\n|---|\n| *b* |\n\n[link](https://a.test/ü) & `code`');

export const initialize = (ctx) => ctx.commands.register('library.run', job);
