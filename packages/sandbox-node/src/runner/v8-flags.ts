// The flags are set here, because on the command line one that a later V8 has dropped would keep Node from starting.
import { setFlagsFromString } from 'node:v8';

export function setV8Flags(): void {
  // When V8 13 or 14 unrolls a short loop, it drops the next check for interrupts. The loop inside `new Array(100)` has none,
  // so the plugin's loop around it loses its own. Only the end of the whole runner could then stop it.
  setFlagsFromString('--no-turboshaft-loop-unrolling');
  // At V8's default of 8, a start alone makes machine code, and each idle isolate keeps 100 KB for it.
  setFlagsFromString('--invocation-count-for-feedback-allocation=64');
  // A library with many regular expressions, such as a Markdown parser, spends most of its start on them. By default V8
  // optimizes the bytecode of each, and replaces that with machine code on the second use.
  setFlagsFromString('--no-regexp-peephole-optimization');
  setFlagsFromString('--regexp-tier-up-ticks=16');
  // isolated-vm forgets an unhandled rejection whose promise is collected before it looks. After the code of an `import()` it
  // looks only at the end of the next task, and one time in five V8 would collect in a task of its own before that.
  setFlagsFromString('--no-minor-gc-task');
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
