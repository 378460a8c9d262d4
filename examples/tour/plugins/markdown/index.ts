import { definePlugin } from 'alcove/plugin';
import { marked } from 'marked';

export default definePlugin({
  initialize(ctx) {
    ctx.commands.register('markdown.render', (text: string) => marked.parse(text));
    ctx.provide('markdown', { tokens: (text: string) => marked.lexer(text) });
  },
});
