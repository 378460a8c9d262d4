export function initialize(ctx) {
  ctx.commands.register('careless.slip', () => {
    setTimeout(() => {
      throw new Error('thrown in a timer');
    });
    globalThis.kept = Promise.reject(new Error('rejected with no handler'));
    return 'done';
  });
}
