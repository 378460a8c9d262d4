import { definePlugin } from 'alcove/plugin';
import { type ReactElement, useState } from 'react';
import { createRoot } from 'react-dom/client';
import type { Note } from '../../src/contract.ts';

const MEASURES = {
  Words: (text: string) => text.match(/[\p{L}\p{N}][\p{L}\p{N}'’]*/gu)?.length ?? 0,
  Lines: (text: string) => text.split('\n').filter(Boolean).length,
};
type Measure = keyof typeof MEASURES;

function Chart({ notes }: { notes: Note[] }): ReactElement {
  const [measure, setMeasure] = useState<Measure>('Words');
  const bars = notes
    .map(({ id, title, body }) => ({ id, title, size: MEASURES[measure](body) }))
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
