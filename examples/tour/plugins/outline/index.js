import { definePlugin } from 'alcove/plugin';

export default definePlugin({
  initialize(ctx) {
    const documents = ctx.resolve('documents'); // the host's, by grant
    const markdown = ctx.resolve('markdown'); // a dependency's

    ctx.hooks.on('document:open', async (id) => {
      const text = await documents.read(id);
      const tokens = await markdown.tokens(text);
      return {
        headings: tokens.filter(({ type }) => type === 'heading').map(({ depth, text }) => ({ depth, text })),
        words: text.split(/\s+/).filter((word) => /[\p{L}\p{N}]/u.test(word)).length,
      };
    });
  },
});
