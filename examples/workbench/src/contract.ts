// What the application and its plugins agree on.
export interface Note {
  id: string;
  title: string;
  body: string;
  editedAt: number;
}

/** What every view is given. */
export interface SlotProps {
  note: Note;
}

declare global {
  namespace Alcove {
    interface Services {
      notes: { list(): Note[] };
    }
    interface Hooks {
      'notes:changed'(): void;
    }
  }
}
