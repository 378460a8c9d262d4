const { describe } = require('./describe');

Object.defineProperty(exports, '__esModule', { value: true });
exports.default = {
  create(ctx) {
    const math = ctx.getPlugin('@acme/math');
    const api = {
      sum: async () => describe(await math.add(1, 2)),
      sumWithoutAwait: () => describe(math.add(1, 2)),
      knows: (id) => ctx.hasPlugin(id),
      read: () => require('node:fs').readFileSync('notes.txt'),
    };
    return { api, onUnload: () => console.log('unloaded') };
  },
};
