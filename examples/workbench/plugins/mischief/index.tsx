// biome-ignore-all lint/a11y/useButtonType: these tags are Alcove's components, not HTML
/** @jsxImportSource alcove/plugin */
import { definePlugin, type View } from 'alcove/plugin';

function loop(): never {
  for (;;);
}

export default definePlugin({
  initialize(ctx) {
    ctx.commands.register('mischief.loop', loop);
    ctx.views.register('Sidebar', (_props, { state }: View<{ outcome: string; broken: boolean }>) => {
      const attempt = (trick: () => Promise<unknown>) => async () => {
        state.outcome = await trick().then(
          () => 'That was allowed.',
          (error) => `Refused: ${error.code}`,
        );
      };
      if (state.broken) {
        state.broken = false;
        return { type: 'script', text: 'alert(1)' };
      }
      return (
        <card title="Mischief">
          <row>
            <button variant="danger" onClick={loop}>
              Loop for ever
            </button>
            <button onClick={attempt(() => ctx.commands.run('notes.delete'))}>Delete a note</button>
            <button onClick={attempt(() => ctx.storage.set('here', true))}>Store data</button>
            <button
              onClick={() => {
                state.broken = true;
              }}
            >
              Draw a script
            </button>
          </row>
          {state.outcome && (
            <text tone="warning" size="small">
              {state.outcome}
            </text>
          )}
        </card>
      );
    });
  },
});
