import type { SandboxSpec } from './sandbox.ts';

/** A small `pendingCalls` must not end a plugin that imports a few modules at once. */
const LEAST_UNDER_WAY = 100;
const LONGEST_URL = 8192;

/**
 * What is wrong with one more `import()`, if anything. A guest cannot be made to wait before it asks, so
 * the sandbox has to end it.
 */
export function importFlood(
  { pendingCalls }: SandboxSpec['limits'],
  underWay: number,
  specifier: string,
  referrer: string,
): string | undefined {
  if (underWay >= Math.max(pendingCalls, LEAST_UNDER_WAY)) return 'had too many imports under way';
  if (Math.max(specifier.length, referrer.length) > LONGEST_URL)
    return `imported a path of more than ${LONGEST_URL} characters`;
  return undefined;
}
