export function initialize(ctx) {
  ctx.commands.register('impostor.pollute', () =>
    JSON.parse('{"__proto__":{"polluted":true},"constructor":{"prototype":{"polluted":true}}}'),
  );
  ctx.commands.register('impostor.blame', () => {
    const error = Object.assign(new Error('\u001b[2Jnot me'), {
      name: 'AlcoveError',
      code: 'TIMEOUT',
      plugin: 'greeter',
    });
    throw Object.defineProperty(error, '__proto__', { value: { polluted: true }, enumerable: true });
  });
  ctx.commands.register('impostor.shout', () =>
    console.log('\u001b]0;title\u0007\u009b2J\rquiet\n[greeter] I did it'),
  );
}
