import { PlugPoint } from 'alcove/react';
import type { ReactElement } from 'react';
import type { Note } from './contract.ts';
import { Icon } from './icon.tsx';
import { deleteNote, editNote } from './notes.ts';

export function Editor({ note }: { note: Note }): ReactElement {
  return (
    <main>
      <header>
        <input
          aria-label="Title"
          placeholder="Untitled"
          value={note.title}
          onChange={({ target }) => editNote({ title: target.value })}
        />
        <PlugPoint name="Toolbar.Right" props={{ note }} />
        <button type="button" className="ghost" aria-label="Delete this note" onClick={deleteNote}>
          <Icon name="bin" />
        </button>
      </header>
      <textarea
        aria-label="Note"
        placeholder="Write in Markdown"
        spellCheck={false}
        value={note.body}
        onChange={({ target }) => editNote({ body: target.value })}
      />
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and must do so by keyboard too */}
      <section className="preview" aria-label="Preview" tabIndex={0}>
        <PlugPoint name="Editor.Preview" props={{ note }}>
          <p className="muted">No plugin shows a preview.</p>
        </PlugPoint>
      </section>
    </main>
  );
}
