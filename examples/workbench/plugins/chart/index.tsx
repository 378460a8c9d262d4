import { definePlugin } from 'alcove/plugin';
import { type ReactElement, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { countWords } from '../../markdown/words.ts';
import type { Note } from '../../src/contract.ts';

const MEASURES = {
  Words: countWords,
  Lines: (text: string) => text.split('\n').filter(Boolean).length,
};
type Measure = keyof typeof MEASURES;

/** Every keystroke draws the chart again, so only a note that has changed is measured again. */
const measured = new Map<string, { body: string; size: number }>();

function sizeOf({ id, body }: Note, measure: Measure): number {
  const key = `${measure} ${id}`;
  const last = measured.get(key);
  const size = last?.body === body ? last.size : MEASURES[measure](body);
  measured.set(key, { body, size });
  return size;
}

function Chart({ notes }: { notes: Note[] }): ReactElement {
  const [measure, setMeasure] = useState<Measure>('Words');
  const bars = notes
    .map((note) => ({ ...note, size: sizeOf(note, measure) }))
    .sort((a, b) => b.size - a.size)
    .slice(0, 6);
  return (
    <>
      <div className="switch">
        {(Object.keys(MEASURES) as Measure[]).map((name) => (
          <button key={name} type="button" aria-pressed={name === measure} onClick={() => setMeasure(name)}>
            {name}
          </button>
        ))}
      </div>
      <ol>
        {bars.map(({ id, title, size }) => (
          <li key={id}>
            <span className="name">{title || 'Untitled'}</span>
            <span className="size">{size}</span>
            <span className="bar" style={{ width: `${(100 * size) / (bars[0]?.size || 1)}%` }} />
          </li>
        ))}
      </ol>
    </>
  );
}

const root = createRoot(document.body.appendChild(document.createElement('div')));

export default definePlugin({
  async initialize(ctx) {
    const notes = ctx.resolve('notes');
    const draw = async (): Promise<void> => root.render(<Chart notes={await notes.list()} />);
    ctx.hooks.on('notes:changed', draw);
    ctx.views.register('Sidebar', () => ({
      type: 'card',
      title: 'Longest notes',
      children: [{ type: 'frame', title: 'Chart of the longest notes', stylesheets: ['./chart.css'] }],
    }));
    await draw();
  },
});
