export function initialize(ctx) {
  ctx.commands.register('runaway.ping', () => 'pong');
  ctx.commands.register('runaway.spin', () => {
    for (;;);
  });
}
