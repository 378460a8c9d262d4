export interface StorageWrite {
  /** When the entry ends, in milliseconds since 1970. An entry that has ended is absent and takes no room. */
  expiresAt: number | undefined;
  /** The most that the scope's entries may take together. */
  maxBytes: number;
  /** What this entry takes: its key in UTF-8, and its value. */
  size: number;
}

/** Where `ctx.storage` keeps its data. A scope stands for one plugin of one tenant. */
export interface StorageAdapter {
  get(scope: string, key: string): Promise<Uint8Array | undefined>;
  /** Resolves to true once the write will last. Resolves to false, changing nothing, if it does not fit. */
  set(scope: string, key: string, value: Uint8Array, write: StorageWrite): Promise<boolean>;
  delete(scope: string, key: string): Promise<void>;
  /** In any order. */
  keys(scope: string): Promise<string[]>;
  close?(): Promise<void>;
}

/** A write that takes no more room than what it replaces always fits, even after the limit was lowered. */
export function fits({ size, maxBytes }: StorageWrite, usedBytes: number, replacedBytes: number): boolean {
  return size <= replacedBytes || usedBytes - replacedBytes + size <= maxBytes;
}
