import type { ReactElement } from 'react';
import { Icon } from './icon.tsx';
import { deleted, undoDelete } from './notes.ts';
import { singlePress } from './single-press.ts';
import { useStore } from './store.ts';

/** It is not a toast, which the next message or a timer would take away together with the note. */
export function UndoBar(): ReactElement {
  const note = useStore(deleted).at(-1);
  return (
    <div className="undo" role="status">
      {note && (
        <>
          <span>Deleted “{note.title || 'Untitled'}”</span>
          <button type="button" {...singlePress(undoDelete)}>
            Undo
          </button>
          <button type="button" className="ghost" aria-label="Dismiss" onClick={() => deleted.set([])}>
            <Icon name="close" />
          </button>
        </>
      )}
    </div>
  );
}
