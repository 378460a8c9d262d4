// What the application and its plugins agree on.
export interface Note {
  id: string;
  title: string;
  body: string;
  editedAt: number;
}

/** What every view is given. */
interface NoteProps {
  note: Note;
}

declare global {
  namespace Alcove {
    interface Services {
      notes: { list(): Note[] };
    }
    interface Slots {
      'Toolbar.Right': NoteProps;
      'Editor.Preview': NoteProps;
      Sidebar: NoteProps;
    }
    interface Hooks {
      'notes:changed'(): void;
    }
  }
}
