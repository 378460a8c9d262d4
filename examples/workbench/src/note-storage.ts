// Each note is stored under a key of its own, so that two tabs never write over each other's notes.
// Notes are also read from one list under `notes`, where earlier versions kept them all. The samples stand in
// for that list while there is none. A note leaves the list when it is first edited.
import type { Note } from './contract.ts';
import { SAMPLE_NOTES } from './sample-notes.ts';
import { readSaved } from './saving.ts';

export interface PlacedNote extends Note {
  /** The lowest is shown first. */
  position: number;
}

const LIST = 'notes';
const PREFIX = 'note:';

export const keyOf = (id: string): string => PREFIX + id;

function readList(): PlacedNote[] {
  return (readSaved<Note[]>(LIST) ?? SAMPLE_NOTES).map((note, position) => ({ position, ...note }));
}

function removeFromList(id: string): void {
  const list = readList();
  const rest = list.filter((note) => note.id !== id);
  if (rest.length < list.length) localStorage.setItem(LIST, JSON.stringify(rest));
}

/** By id. */
export function readNotes(): Map<string, PlacedNote> {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
  const notes = [...readList(), ...keys.flatMap((key) => readSaved<PlacedNote>(key) ?? [])];
  return new Map(notes.map((note) => [note.id, note]));
}

export function writeNote(note: PlacedNote): void {
  try {
    localStorage.setItem(keyOf(note.id), JSON.stringify(note));
  } catch (error) {
    // A long note may fit once but not twice, and is then changed where it is.
    const list = readList();
    if (!list.some(({ id }) => id === note.id)) throw error;
    localStorage.setItem(LIST, JSON.stringify(list.map((listed) => (listed.id === note.id ? note : listed))));
    localStorage.removeItem(keyOf(note.id));
    return;
  }
  removeFromList(note.id);
}

export function eraseNote(id: string): void {
  localStorage.removeItem(keyOf(id));
  removeFromList(id);
}
