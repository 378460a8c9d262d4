import type { Note } from './contract.ts';
import { eraseNote, keyOf, type PlacedNote, readNotes, writeNote } from './note-storage.ts';
import { isUnsaved, onOtherTabWrite, readSaved, save } from './saving.ts';
import { createStore } from './store.ts';

const LAST_OPENED = 'open-note';

/** This tab's changes that are not stored yet, by id. `undefined` is a deletion. */
const changes = new Map<string, PlacedNote | undefined>();

export const notes = createStore<PlacedNote[]>([]);
/** Each tab has its own. */
export const openId = createStore(readSaved<string>(LAST_OPENED) ?? '');
/** What `undoDelete` can bring back, with the latest last. */
export const deleted = createStore<PlacedNote[]>([]);

function blankNote(): PlacedNote {
  return { id: crypto.randomUUID(), title: '', body: '', editedAt: Date.now(), position: -Date.now() };
}

/** There is always one. */
export function openNote(): PlacedNote {
  return notes.get().find(({ id }) => id === openId.get()) ?? (notes.get()[0] as PlacedNote);
}

/** Shows the stored notes with this tab's unsaved changes. With no notes, it shows a blank one that is stored once it is edited. */
function refresh(): void {
  for (const id of changes.keys()) if (!isUnsaved(keyOf(id))) changes.delete(id);
  const all = [...new Map([...readNotes(), ...changes]).values()].filter((note) => note !== undefined);
  notes.set(all.length > 0 ? all.sort((a, b) => a.position - b.position) : [blankNote()]);
  // Otherwise the first note would be the open one, and would change whenever another tab adds a note.
  if (openId.get() !== openNote().id) openId.set(openNote().id);
}

function write(id: string, note: PlacedNote | undefined): void {
  changes.set(id, note);
  save(keyOf(id), () => (note ? writeNote(note) : eraseNote(id)));
}

/** If another tab has edited a note since this one failed to save it, this tab's text becomes a copy. */
function keepBothVersions(): void {
  const stored = readNotes();
  for (const [id, mine] of [...changes]) {
    const theirs = stored.get(id);
    if (!mine || !theirs || theirs.editedAt <= mine.editedAt || !isUnsaved(keyOf(id))) continue;
    const copy = { ...mine, id: crypto.randomUUID(), title: `${mine.title || 'Untitled'} (copy)` };
    // Nothing is left to write under the first id.
    save(keyOf(id), () => {});
    write(copy.id, copy);
    if (openId.get() === id) openId.set(copy.id);
  }
}

export function selectNote(id: string): void {
  openId.set(id);
  try {
    localStorage.setItem(LAST_OPENED, JSON.stringify(id));
  } catch {
    // The next visit opens another note, which needs no warning.
  }
}

function insert(note: PlacedNote): void {
  write(note.id, note);
  refresh();
  selectNote(note.id);
}

export function addNote(): void {
  insert(blankNote());
}

export function editNote(change: Partial<Pick<Note, 'title' | 'body'>>): void {
  const note = { ...openNote(), ...change, editedAt: Date.now() };
  write(note.id, note);
  refresh();
}

export function deleteNote(): void {
  const note = openNote();
  deleted.set([...deleted.get(), note]);
  write(note.id, undefined);
  refresh();
}

export function undoDelete(): void {
  const note = deleted.get().at(-1);
  if (!note) return;
  deleted.set(deleted.get().slice(0, -1));
  // Another tab may have saved it again, with newer text.
  insert(notes.get().find(({ id }) => id === note.id) ?? note);
}

onOtherTabWrite(() => {
  keepBothVersions();
  refresh();
});
refresh();
