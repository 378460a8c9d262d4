import type { StorageRange } from '@alcove/protocol';

export interface StorageWrite {
  /** When the entry ends, in milliseconds since 1970. An entry that has ended is absent and takes no room. */
  expiresAt: number | undefined;
  /** The most that the scope's entries may take together. */
  maxBytes: number;
  /** What this entry takes: its key in UTF-8, and its value. */
  size: number;
}

/** A key with its value. It is `undefined` for a key that is absent, or if the value was not asked for. */
export interface StorageEntry {
  key: string;
  value: Uint8Array | undefined;
}

/** Without a `value` it deletes the key, and its `size` is 0. */
export interface StorageChange extends StorageEntry, Omit<StorageWrite, 'maxBytes'> {}

export interface StorageGroup {
  /** What must still be stored, byte for byte. */
  expected: StorageEntry[];
  /** No key comes twice. */
  changes: StorageChange[];
  maxBytes: number;
}

/** After `changed` (an expected value is not there) and `full` (the changes do not fit), nothing has been written. */
export type GroupOutcome = 'written' | 'changed' | 'full';

export interface StoragePage {
  entries: StorageEntry[];
  /** The key after which to read on. It is `undefined` at the end of the range. */
  next: string | undefined;
}

/**
 * Where `ctx.storage` keeps its data. A scope is a JSON list of strings: the tenant's ids from the root down, and
 * then the plugin's name. Without an optional method, the host does that work with the first four.
 *
 * A wrapper around a built-in adapter, as in `{ ...redisStorage(url), get, set }`, has only those four and `close`,
 * so that nothing goes around it. Add the others where you need them.
 */
export interface StorageAdapter {
  /** An entry past its `expiresAt` is absent, here and in every other method. */
  get(scope: string, key: string): Promise<Uint8Array | undefined>;
  /**
   * Resolves to true once the write will last. Resolves to false, changing nothing, if the scope would grow and its
   * sizes would add up to more than `maxBytes`.
   */
  set(scope: string, key: string, value: Uint8Array, write: StorageWrite): Promise<boolean>;
  delete(scope: string, key: string): Promise<void>;
  /** In any order. */
  keys(scope: string): Promise<string[]>;
  /**
   * Makes all the changes or none, also if the process dies, and with no other write between the check and them.
   * Without it, `update` and schedules are atomic only within one process, and a reload's writes are stored one by
   * one. A failure then undoes them, except for expiry times, and a crash does not.
   */
  writeGroup?(scope: string, group: StorageGroup): Promise<GroupOutcome>;
  /**
   * Reads entries in order. It may give fewer than `limit`, even none, to keep a step short. Without it, each
   * listing reads all keys.
   */
  readRange?(scope: string, range: StorageRange): Promise<StoragePage>;
  /**
   * The sum of the sizes of the scope's entries. Without it, a new version that passes `storageBytes` may fail at
   * the end of its start, and not at that write.
   */
  usedBytes?(scope: string): Promise<number>;
  /** Removes all of a scope's entries. Without it, they are deleted one by one. */
  eraseScope?(scope: string): Promise<void>;
  /**
   * Removes a few entries that have ended, of any scope. Resolves to true if another call should follow soon.
   * Without it, the adapter must remove them itself.
   */
  sweepExpired?(): Promise<boolean>;
  /** A host never calls this on an adapter that it was given. */
  close?(): Promise<void>;
}

/** Changes that take no more room than what they replace always fit, even after the limit was lowered. */
export function fits(growth: number, usedBytes: number, maxBytes: number): boolean {
  return growth <= 0 || usedBytes + growth <= maxBytes;
}

export function areEqual(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  if (!a || !b || a.length !== b.length) return a === b;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

export function isLive({ expiresAt }: { expiresAt?: number | null | undefined }): boolean {
  return (expiresAt ?? Infinity) > Date.now();
}

export function isInRange(key: string, { prefix, after }: StorageRange): boolean {
  return key.startsWith(prefix) && (after === undefined || key > after);
}

export function deletion(key: string): StorageChange {
  return { key, value: undefined, size: 0, expiresAt: undefined };
}

const encoder = new TextEncoder();

export function sizeOf(key: string, value: Uint8Array | undefined): number {
  return value ? encoder.encode(key).length + value.length : 0;
}
