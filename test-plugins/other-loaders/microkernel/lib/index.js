export async function initialize(ctx) {
  ctx.commands.register('microkernel.ping', () => 'pong');
}
