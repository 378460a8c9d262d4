// Writes to `localStorage`. A write that fails, as it does when the storage is full, is kept and made later.

/** The last write for each key, until it has succeeded. */
const waiting = new Map<string, () => void>();
const listeners = new Set<() => void>();

/** Whether any change is only in this tab's memory. */
export const unsaved = {
  get: (): boolean => waiting.size > 0,
  subscribe(listener: () => void): () => void {
    listeners.add(listener);
    return () => listeners.delete(listener);
  },
};

export function isUnsaved(key: string): boolean {
  return waiting.has(key);
}

/** `undefined` if nothing is stored under the key, or if it cannot be read. */
export function readSaved<T>(key: string): T | undefined {
  try {
    return JSON.parse(localStorage.getItem(key) ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

export function saveWaiting(): void {
  let before: number;
  // One write, such as a deletion, can make room for another that has just failed.
  do {
    before = waiting.size;
    for (const [key, write] of waiting) {
      try {
        write();
        waiting.delete(key);
      } catch {
        // It stays in `waiting`, and the page says so.
      }
    }
  } while (waiting.size < before);
  for (const listener of listeners) listener();
}

/** `write` takes the place of any that is still waiting under the same key. */
export function save(key: string, write: () => void): void {
  waiting.set(key, write);
  saveWaiting();
}

/** Calls `listener` whenever another tab may have written. A page that the browser has put aside gets no `storage` event. */
export function onOtherTabWrite(listener: () => void): void {
  for (const type of ['storage', 'pageshow', 'focus']) addEventListener(type, listener);
}

// Another tab may have made room. The timer lets every listener see what that tab wrote before it is written over.
onOtherTabWrite(() => setTimeout(saveWaiting));
addEventListener('beforeunload', (event) => {
  saveWaiting();
  if (unsaved.get()) event.preventDefault();
});
