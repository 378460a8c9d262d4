// Storage works in small steps, so that it never holds up the event loop for long.
import type { StorageRange } from '@alcove/protocol';
import { nextTask } from '@alcove/rpc';

/** The most entries that one step reads, and that one step removes. */
export const READ_AT_ONCE = 1000;
export const REMOVED_AT_ONCE = 200;
/** A step that reads values ends when it has this many bytes. */
export const STEP_BYTES = 1024 * 1024;

const SLICE_MS = 8;

let sliceStart = 0;
let nextSlice: Promise<void> | undefined;

/** Returns a promise for the next turn of the event loop, if storage has used up its time in this one. */
export function pauseIfDue(): Promise<void> | undefined {
  if (Math.abs(Date.now() - sliceStart) <= SLICE_MS) return undefined;
  nextSlice ??= nextTask().then(() => {
    nextSlice = undefined;
    sliceStart = Date.now();
  });
  return nextSlice;
}

/** The first of `rows`, as many as one step reads, and the key after which the next step goes on. */
export function firstRows<Row extends { key: string; size: number }>(
  rows: Iterable<Row>,
  { limit, values }: StorageRange,
): { rows: Row[]; next: string | undefined } {
  const taken: Row[] = [];
  const start = Date.now();
  let bytes = 0;
  for (const row of rows) {
    bytes += values ? row.size : row.key.length;
    const isLast = taken.push(row) >= limit || bytes >= STEP_BYTES || Date.now() - start > SLICE_MS;
    if (isLast) return { rows: taken, next: row.key };
  }
  return { rows: taken, next: undefined };
}
