import type { ReactElement } from 'react';
import type { Note } from './contract.ts';
import { Icon } from './icon.tsx';
import logo from './logo.svg';
import { addNote, notes, openId } from './notes.ts';
import { useStore } from './store.ts';
import { toggleTheme } from './theme.ts';

function excerptOf(body: string): string {
  return (
    body
      .slice(0, 120)
      .replace(/\[[ x]\]|[#*`>|-]/g, '')
      .trim() || 'Empty'
  );
}

export function NoteList({ open, onPalette }: { open: Note; onPalette(): void }): ReactElement {
  return (
    <nav aria-label="Notes">
      <header>
        <img src={logo} alt="" width="24" height="24" />
        <h1>Alcove Notes</h1>
        <button type="button" className="ghost" aria-label="New note" onClick={addNote}>
          <Icon name="plus" />
        </button>
      </header>
      <button type="button" className="search" onClick={onPalette}>
        <Icon name="search" /> Commands <kbd>Ctrl K</kbd>
      </button>
      <ul>
        {useStore(notes).map(({ id, title, body }) => (
          <li key={id}>
            <button type="button" aria-current={id === open.id} onClick={() => openId.set(id)}>
              <strong>{title || 'Untitled'}</strong>
              <small>{excerptOf(body)}</small>
            </button>
          </li>
        ))}
      </ul>
      <button type="button" className="ghost theme" onClick={toggleTheme}>
        <Icon name="theme" /> Switch theme
      </button>
    </nav>
  );
}
