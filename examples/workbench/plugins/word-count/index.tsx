// biome-ignore-all lint/a11y/useButtonType: these tags are Alcove's components, not HTML
/** @jsxImportSource alcove/plugin */
import { definePlugin, type View } from 'alcove/plugin';
import type { SlotProps } from '../../src/contract.ts';

const wordsIn = (text: string): number => text.match(/[\p{L}\p{N}][\p{L}\p{N}'’]*/gu)?.length ?? 0;

export default definePlugin({
  async initialize(ctx) {
    const { storage } = ctx.capabilities;
    let goal = (storage && (await ctx.storage.get<string>('goal'))) || '150';
    const setGoal = async ({ value }: { value: string }): Promise<void> => {
      goal = value;
      if (storage) await ctx.storage.set('goal', value);
    };

    ctx.views.register('Toolbar.Right', ({ note }: SlotProps, { state }: View<{ characters: boolean }>) => (
      <button
        variant="quiet"
        onClick={() => {
          state.characters = !state.characters;
        }}
      >
        {state.characters ? `${note.body.length} characters` : `${wordsIn(note.body)} words`}
      </button>
    ));

    ctx.views.register('Sidebar', ({ note }: SlotProps) => {
      const words = wordsIn(note.body);
      const target = Math.max(Number.parseInt(goal, 10) || 1, 1);
      return (
        <card title="Writing goal" gap="large">
          <progress label={`${words} of ${target} words`} value={words} max={target} />
          <row align="end">
            <textField label="Goal" value={goal} maxLength={6} onInput={setGoal} />
            <button onClick={() => setGoal({ value: String(target + 50) })}>Add 50</button>
          </row>
          {words >= target && <badge tone="success">Goal reached</badge>}
        </card>
      );
    });

    ctx.commands.register('words.total', async () => {
      const notes = await ctx.resolve('notes').list();
      return `${notes.reduce((sum, { body }) => sum + wordsIn(body), 0)} words in ${notes.length} notes`;
    });
  },
  activate: (ctx) => ctx.log.info('Ready to count.'),
});
