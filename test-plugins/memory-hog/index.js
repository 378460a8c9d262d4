const kept = [];

const ways = {
  heap(megabytes) {
    for (let taken = 0; taken < megabytes; taken++) kept.push(new Array(128 * 1024).fill(taken + 0.5));
  },
  buffers(megabytes) {
    for (let taken = 0; taken < megabytes; taken++) kept.push(new Uint8Array(1024 * 1024).fill(1));
  },
  abort: () => 'x'.repeat(2 ** 28).split('').length,
  hang: () => new Array(1e9).fill(1).length,
};

export function initialize(ctx) {
  ctx.commands.register('memory-hog.take', (way, megabytes = Infinity) => void ways[way](megabytes));
}
