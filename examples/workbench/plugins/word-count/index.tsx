// biome-ignore-all lint/a11y/useButtonType: these tags are Alcove's components, not HTML
/** @jsxImportSource alcove/plugin */
import { definePlugin, type View } from 'alcove/plugin';
import { countWords } from '../../markdown/words.ts';
import { DEFAULT_GOAL, MAX_GOAL, parseGoal } from './goal.ts';

/** As a reader counts them: an emoji, or a letter with its accent, is one. */
function countCharacters(text: string): number {
  const segmenter = new Intl.Segmenter();
  const lines = text.split('\n');
  return lines.reduce((sum, line) => sum + [...segmenter.segment(line)].length, lines.length - 1);
}

export default definePlugin({
  async initialize(ctx) {
    const { storage } = ctx.capabilities;
    /** The goal at the end of the last edit. It holds while the field's text is not a goal. */
    let settled = parseGoal((storage && (await ctx.storage.get<string>('goal'))) || '') ?? DEFAULT_GOAL;
    let typed = String(settled);
    let saveError: string | undefined;
    const goal = (): number => parseGoal(typed) ?? settled;
    const onInput = async ({ value }: { value: string }): Promise<void> => {
      typed = value;
      try {
        if (storage) await ctx.storage.set('goal', String(goal()));
        saveError = undefined;
      } catch (error) {
        saveError = `Not saved. ${(error as Error).message}`;
      }
    };
    const settle = (): void => {
      settled = goal();
    };
    const raise = (): Promise<void> => {
      settled = Math.min(goal() + 50, MAX_GOAL);
      return onInput({ value: String(settled) });
    };

    ctx.views.register('Toolbar.Right', ({ note }, { state }: View<{ characters: boolean }>) => (
      <button
        variant="quiet"
        onClick={() => {
          state.characters = !state.characters;
        }}
      >
        {state.characters ? `${countCharacters(note.body)} characters` : `${countWords(note.body)} words`}
      </button>
    ));

    ctx.views.register('Sidebar', ({ note }) => {
      const words = countWords(note.body);
      const target = goal();
      const error = parseGoal(typed) ? saveError : `Use 1 to ${MAX_GOAL}.`;
      return (
        <card title="Writing goal" gap="large">
          <progress label={`${words} of ${target} words`} value={words} max={target} />
          <row align={error ? 'center' : 'end'}>
            <textField
              label="Goal"
              value={typed}
              maxLength={6}
              error={error}
              onInput={onInput}
              onChange={settle}
            />
            <button onClick={raise}>Add 50</button>
          </row>
          {words >= target && <badge tone="success">Goal reached</badge>}
        </card>
      );
    });

    ctx.commands.register('words.total', async () => {
      const notes = await ctx.resolve('notes').list();
      return `${notes.reduce((sum, { body }) => sum + countWords(body), 0)} words in ${notes.length} notes`;
    });
    ctx.commands.register('words.longest', async () => {
      const notes = await ctx.resolve('notes').list();
      const longest = notes.reduce((a, b) => (countWords(b.body) > countWords(a.body) ? b : a));
      return `“${longest.title || 'Untitled'}” is the longest, with ${countWords(longest.body)} words`;
    });
    ctx.commands.register('words.goal', async () => {
      settled = DEFAULT_GOAL;
      await onInput({ value: String(settled) });
      ctx.views.redraw('Sidebar');
    });
  },
  activate: (ctx) => ctx.log.info('Ready to count.'),
});
