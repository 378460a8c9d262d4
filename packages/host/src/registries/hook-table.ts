import { matches } from '@alcove/protocol';
import { type Entry, inOrder } from './entry.ts';

/** Hook handlers by event name, and by pattern. */
export class HookTable {
  readonly #byName = new Map<string, Set<Entry>>();
  readonly #byPattern = new Map<string, Set<Entry>>();

  add(entry: Entry): void {
    const table = this.#tableOf(entry);
    table.set(entry.key, (table.get(entry.key) ?? new Set()).add(entry));
  }

  remove(entry: Entry): void {
    const table = this.#tableOf(entry);
    const entries = table.get(entry.key);
    if (entries?.delete(entry) && entries.size === 0) table.delete(entry.key);
  }

  has(entry: Entry): boolean {
    return this.#tableOf(entry).get(entry.key)?.has(entry) === true;
  }

  /** The handlers that get this event, in order. */
  listeners(name: string): Entry[] {
    const found = [...(this.#byName.get(name) ?? [])];
    for (const [pattern, entries] of this.#byPattern) {
      if (matches(pattern, name)) for (const entry of entries) found.push(entry);
    }
    return found.sort(inOrder);
  }

  #tableOf({ key }: Entry): Map<string, Set<Entry>> {
    return key.includes('*') ? this.#byPattern : this.#byName;
  }
}
