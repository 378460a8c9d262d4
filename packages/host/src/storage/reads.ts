import { within } from '../calls/cancellation.ts';

/** Past this, a new version counts as having read everything. */
const MAX_KEPT_BYTES = 1024 * 1024;

type Bytes = Uint8Array | undefined;

function areEqual(a: Bytes, b: Bytes): boolean {
  return (
    a === b || (a?.length === b?.length && (a as Uint8Array).every((byte, index) => byte === b?.[index]))
  );
}

/**
 * What a new version has read from storage while the old one still serves. If the old one then changes any of that,
 * as when its `deactivate` saves the settings, the new one is stale, and the reload initializes another.
 */
export class StorageReads {
  #stale = false;
  /** Set when the instance is being stopped without having served. */
  #discarded = false;
  #everything = false;
  #keptBytes = 0;
  readonly #values = new Map<string, Bytes>();
  readonly #prefixes = new Set<string>();
  readonly #watched: Set<StorageReads>;
  readonly #settled: () => Promise<unknown>;

  constructor(watched: Set<StorageReads>, settled: () => Promise<unknown>) {
    this.#watched = watched.add(this);
    this.#settled = settled;
  }

  /** Waits for the operations that are queued, since the old version need not have awaited its last write. */
  async isStale(longestMs: number): Promise<boolean> {
    if (!(await within(longestMs, this.#settled()))) this.#stale ||= this.#keptBytes > 0;
    return this.#stale;
  }

  /** A stale instance's `destroy` would save what is out of date over what the old version has saved. */
  get dropsWrites(): boolean {
    return this.#stale && this.#discarded;
  }

  noteValue(key: string, bytes: Bytes): void {
    if (this.#keep(key.length + (bytes?.length ?? 0))) this.#values.set(key, bytes);
  }

  noteKeys(prefix: string): void {
    if (this.#keep(prefix.length)) this.#prefixes.add(prefix);
  }

  /** `bytes` is `undefined` for a deletion. `own` says whether the new version itself has made the change. */
  noteChange(key: string, bytes: Bytes, own: boolean): void {
    const known = this.#values.has(key);
    if (own) return void (known && this.noteValue(key, bytes));
    if (this.#everything) this.#stale = true;
    else if (known) this.#stale ||= !areEqual(this.#values.get(key), bytes);
    else this.#stale ||= [...this.#prefixes].some((prefix) => key.startsWith(prefix));
  }

  discard(): void {
    this.#discarded = true;
  }

  close(): void {
    this.#watched.delete(this);
    this.#values.clear();
  }

  #keep(bytes: number): boolean {
    this.#keptBytes += bytes + 64;
    this.#everything = this.#keptBytes > MAX_KEPT_BYTES;
    return !this.#everything;
  }
}
