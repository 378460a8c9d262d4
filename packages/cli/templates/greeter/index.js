export function initialize(ctx) {
  ctx.commands.register('greeter.greet', (name) => `Hello, ${name}!`);
  ctx.views.register('Sidebar', ({ name }) => ({ type: 'text', text: `Hello, ${name}!` }));
}
