import type { ExternalCopy } from 'isolated-vm';
import { isOn, turnOff } from './speed-up-switches.ts';

export type CachedData = ExternalCopy<ArrayBuffer>;

/** A warm-up waits this long, so that it takes no time from the plugin that is starting. */
const WARM_UP_DELAY_MS = 200;
/** A warm-up takes well under a second. One that waits for something that never comes has failed too. */
const WARM_UP_LIMIT_MS = 30_000;

/** The code cache of what was compiled with `produceCachedData`. isolated-vm's types leave the field out. */
export function cacheOf(compiled: object): CachedData | undefined {
  return (compiled as { cachedData?: CachedData }).cachedData;
}

/** Whether V8 has refused the `cachedData` that this was compiled with, and has used its source. */
export function cacheWasRejected(compiled: object): boolean {
  return (compiled as { cachedDataRejected?: boolean }).cachedDataRejected === true;
}

/**
 * V8 compiles a function when it is first called, and a code cache holds only what has been compiled. So `warmUp` runs some
 * of Alcove's own code in an isolate of no tenant, and caches it anew.
 */
export function warmSoon(warmUp: () => Promise<void>): void {
  setTimeout(async () => {
    if (!isOn('warmUp')) return;
    const limit = setTimeout(() => turnOff('warmUp', 'A warm-up did not finish.'), WARM_UP_LIMIT_MS);
    await warmUp().catch((error) => turnOff('warmUp', error));
    clearTimeout(limit);
  }, WARM_UP_DELAY_MS);
}
