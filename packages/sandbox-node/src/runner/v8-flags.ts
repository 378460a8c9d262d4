// The flags are set here, because on the command line one that a later V8 has dropped would keep Node from starting.
import { setFlagsFromString } from 'node:v8';

export function setV8Flags(): void {
  // At V8's default of 8, a start alone makes machine code, and each idle isolate keeps 100 KB for it.
  setFlagsFromString('--invocation-count-for-feedback-allocation=64');
  // A regular expression's bytecode is replaced by machine code on its second use. Optimizing the bytecode first
  // takes a third of the start of a plugin that has a Markdown parser.
  setFlagsFromString('--no-regexp-peephole-optimization');
}

/**
 * Sets how far the young generation may grow in the isolates that are made from now on. isolated-vm's own choice is so
 * small that work which allocates is collected far too often. It adds three times this size to an isolate's limit.
 * Unlike other flags, a change of this one leaves code caches valid.
 */
export function sizeYoungGeneration(memoryMb: number): void {
  const semiSpaceMb = 2 ** Math.max(0, Math.min(4, Math.floor(Math.log2(memoryMb / 8))));
  setFlagsFromString(`--max-semi-space-size=${semiSpaceMb}`);
}
