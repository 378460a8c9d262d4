// The flags are set here, because on the command line one that a later V8 has dropped would keep Node from starting.
import { setFlagsFromString } from 'node:v8';

export const DEFAULT_MEMORY_MB = 128;

let changes = 0;

/**
 * The most that each half of an isolate's young generation may grow to. isolated-vm's own choice is 1 MB, which has
 * work that allocates collected far too often. It adds three times this size to the isolate's limit.
 */
function semiSpaceMb(memoryMb: number): number {
  return 2 ** Math.max(0, Math.min(4, Math.floor(Math.log2(memoryMb / 16))));
}

function sizeYoungGeneration(memoryMb: number): void {
  setFlagsFromString(`--max-semi-space-size=${semiSpaceMb(memoryMb)}`);
}

export function setV8Flags(): void {
  // At V8's default of 8, a start alone makes machine code, and each idle isolate keeps 100 KB for it.
  setFlagsFromString('--invocation-count-for-feedback-allocation=64');
  // A regular expression's bytecode is replaced by machine code on its second use. Optimizing the bytecode first
  // takes a third of the start of a plugin that has a Markdown parser.
  setFlagsFromString('--no-regexp-peephole-optimization');
  sizeYoungGeneration(DEFAULT_MEMORY_MB);
}

/** Calls `create` with the young generation sized for `memoryMb`. V8 reads the flag only as it makes an isolate. */
export function withYoungGeneration<T>(memoryMb: number, create: () => T): T {
  if (semiSpaceMb(memoryMb) === semiSpaceMb(DEFAULT_MEMORY_MB)) return create();
  changes++;
  sizeYoungGeneration(memoryMb);
  try {
    return create();
  } finally {
    sizeYoungGeneration(DEFAULT_MEMORY_MB);
  }
}

/** V8 refuses a code cache that was made under other flags. So one that was being made while this count rose is dropped. */
export function flagChanges(): number {
  return changes;
}
