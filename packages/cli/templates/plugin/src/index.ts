import { definePlugin } from 'alcove/plugin';

export default definePlugin({
  initialize(ctx) {
    ctx.commands.register('my-plugin.greet', (name: string) => `Hello, ${name}!`);

    ctx.views.register('Sidebar', (_props, view) => {
      const count = Number(view.state.count ?? 0);
      const addOne = () => {
        view.state.count = count + 1;
        ctx.log.info('Pressed');
      };
      return {
        type: 'card',
        title: 'my-plugin',
        children: [
          { type: 'text', text: `Count: ${count}` },
          { type: 'button', label: 'Add one', onClick: addOne },
        ],
      };
    });
  },
});
