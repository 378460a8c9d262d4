import type { ExternalCopy } from 'isolated-vm';

export type CachedData = ExternalCopy<ArrayBuffer>;

/** A warm-up waits this long, so that it takes no time from the plugin that is starting. */
const WARM_UP_DELAY_MS = 200;

/** The code cache of what was compiled with `produceCachedData`. isolated-vm's types leave the field out. */
export function cacheOf(compiled: object): CachedData | undefined {
  return (compiled as { cachedData?: CachedData }).cachedData;
}

/**
 * V8 compiles a function when it is first called, and a code cache holds only what has been compiled. So `warmUp` runs some
 * of Alcove's own code in an isolate of no tenant, and caches it anew.
 */
export function warmSoon(warmUp: () => Promise<void>): void {
  setTimeout(warmUp, WARM_UP_DELAY_MS);
}
