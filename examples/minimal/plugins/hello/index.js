export function initialize(ctx) {
  ctx.commands.register('hello.greet', (name) => `Hello, ${name}!`);
}
