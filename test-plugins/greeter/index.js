import { definePlugin } from 'alcove/plugin';

export default definePlugin({
  initialize(ctx) {
    const greet = (name) => `Hello, ${name}!`;
    ctx.commands.register('greeter.greet', greet);
    ctx.provide({ provide: 'greetings', useValue: { greet } });
  },
});
