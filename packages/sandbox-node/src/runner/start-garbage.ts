import type { Reference } from 'isolated-vm';
import { ivm } from './ivm.ts';

const MB = 2 ** 20;
/** An empty plugin has about half of this, and too little garbage to be worth the time. */
const LEAST_BYTES = 2.5 * MB;
/** A collection holds up the isolate for about 3 ms a megabyte, which must stay far below its `busyMs`. */
const MOST_BYTES = 24 * MB;
const LEAST_BUSY_MS = 500;
const MOST_MEMORY_MB = 1024;

let queue: Promise<unknown> = Promise.resolve();

export function isWorthCollecting(usedBytes: number, limits: { busyMs: number; memoryMb: number }): boolean {
  const fits = limits.busyMs >= LEAST_BUSY_MS && limits.memoryMb <= MOST_MEMORY_MB;
  return fits && usedBytes >= LEAST_BYTES && usedBytes <= MOST_BYTES;
}

/** Runs one collection at a time in this runner, so that they leave the other cores to plugins. */
export function inTurn(collect: () => Promise<void>): void {
  queue = queue.then(collect).catch(() => {});
}

/**
 * Has an isolate collect its garbage and give the pages back, which V8 never does in one that gets no tasks.
 * isolated-vm has no call for it, but does so before it refuses a buffer that is over the limit. So `entryPoint` is
 * offered one, and is never called. The buffer is untouched, and takes no real memory.
 */
export async function collectIn(entryPoint: Reference, memoryMb: number): Promise<void> {
  const tooLarge = new ivm.ExternalCopy(new ArrayBuffer((2 * memoryMb + 16) * MB), { transferOut: true });
  await entryPoint.apply(undefined, [tooLarge.copyInto({ release: true })]).catch(() => {});
}
