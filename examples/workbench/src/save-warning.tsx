import type { ReactElement } from 'react';
import { saveWaiting, unsaved } from './saving.ts';
import { useStore } from './store.ts';

export function SaveWarning(): ReactElement {
  return (
    <div className="save-warning" role="alert">
      {useStore(unsaved) && (
        <>
          <p>
            <strong>Not saved.</strong> This browser’s storage is full. Keep this tab open: your changes are
            saved once you delete or shorten a note.
          </p>
          <button type="button" onClick={saveWaiting}>
            Try again
          </button>
        </>
      )}
    </div>
  );
}
