export function initialize(ctx) {
  ctx.commands.register('counter.ping', () => 'pong');
  ctx.views.register('Main', (_props, { state }) => ({
    type: 'button',
    label: `Count ${state.count ?? 0}`,
    onClick() {
      state.count = (state.count ?? 0) + 1;
    },
  }));
}
