import type { ReactElement } from 'react';
import { readProse } from '../markdown/prose.ts';
import type { Note } from './contract.ts';
import { Icon } from './icon.tsx';
import logo from './logo.svg';
import { Menu } from './menu.tsx';
import { addNote, notes, selectNote } from './notes.ts';
import { singlePress } from './single-press.ts';
import { useStore } from './store.ts';
import { toggleTheme } from './theme.ts';

function excerptOf(body: string): string {
  const start = body.trimStart().slice(0, 400);
  // A note that holds only an address has no prose.
  return (readProse(start).trim() || start).slice(0, 120) || 'Empty';
}

export function NoteList({ open, onPalette }: { open: Note; onPalette(): void }): ReactElement {
  return (
    <nav aria-label="Notes">
      <header>
        <img src={logo} alt="" width="24" height="24" />
        <h1>Alcove Notes</h1>
        <button type="button" className="ghost" aria-label="New note" {...singlePress(addNote)}>
          <Icon name="plus" />
        </button>
      </header>
      <button type="button" className="search" onClick={onPalette}>
        <Icon name="search" /> Commands <kbd>Ctrl K</kbd>
      </button>
      <ul>
        {useStore(notes).map(({ id, title, body }) => (
          <li key={id}>
            <button type="button" aria-current={id === open.id} onClick={() => selectNote(id)}>
              <strong>{title || 'Untitled'}</strong>
              <small>{excerptOf(body)}</small>
            </button>
          </li>
        ))}
      </ul>
      <footer>
        <button type="button" className="ghost theme" onClick={toggleTheme}>
          <Icon name="theme" /> Switch theme
        </button>
        <Menu where="list" label="All notes" />
      </footer>
    </nav>
  );
}
