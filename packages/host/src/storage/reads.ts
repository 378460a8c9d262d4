import { areEqual, type StorageEntry } from './adapter.ts';

/** Past this, everything counts as having been read. */
const MAX_KEPT_BYTES = 1024 * 1024;

/** What a new version has read from storage, so that the host can tell whether a later change concerns it. */
export class StorageReads {
  /** The stored value of each key, as it was last read. */
  readonly values = new Map<string, Uint8Array | undefined>();
  readonly #prefixes = new Set<string>();
  #keptBytes = 0;

  get empty(): boolean {
    return this.#keptBytes === 0;
  }

  noteValue({ key, value }: StorageEntry): void {
    if (this.#keep(key.length + (value?.length ?? 0))) this.values.set(key, value);
    else this.values.delete(key);
  }

  noteKeys(prefix: string): void {
    if (this.#keep(prefix.length)) this.#prefixes.add(prefix);
  }

  areChangedBy({ key, value }: StorageEntry): boolean {
    if (this.#keptBytes > MAX_KEPT_BYTES) return true;
    if (this.values.has(key)) return !areEqual(this.values.get(key), value);
    return [...this.#prefixes].some((prefix) => key.startsWith(prefix));
  }

  #keep(bytes: number): boolean {
    this.#keptBytes += bytes + 64;
    return this.#keptBytes <= MAX_KEPT_BYTES;
  }
}
