import { PlugPoint } from 'alcove/react';
import { type ReactElement, useEffect, useRef } from 'react';
import type { Note } from './contract.ts';
import { Icon } from './icon.tsx';
import { Menu } from './menu.tsx';
import { deleteNote, editNote, openId } from './notes.ts';
import { SaveWarning } from './save-warning.tsx';
import { singlePress } from './single-press.ts';

export function Editor({ note }: { note: Note }): ReactElement {
  const ref = useRef<HTMLElement>(null);
  // On a narrow screen the editor lies below the list of notes.
  useEffect(() => openId.subscribe(() => requestAnimationFrame(() => ref.current?.scrollIntoView())), []);
  return (
    <main ref={ref}>
      <header>
        <input
          aria-label="Title"
          placeholder="Untitled"
          value={note.title}
          onChange={({ target }) => editNote({ title: target.value })}
        />
        <PlugPoint name="Toolbar.Right" props={{ note }} />
        <Menu where="editor" label="Tools" />
        <button type="button" className="ghost" aria-label="Delete this note" {...singlePress(deleteNote)}>
          <Icon name="bin" />
        </button>
      </header>
      <SaveWarning />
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
