import { sleep } from '../garbage.ts';

/** After a collection that freed too little, a plugin is refused at once for this long. */
const RETRY_AFTER_MS = 1000;

/**
 * Tells a plugin that holds too many references from one whose dropped references are not collected
 * yet, which is the common case: a callback for each call outruns the collector.
 */
export class ReferenceReclaimer {
  #retryAt = 0;

  /** Tries each way of collecting in turn until `fits` says yes. */
  async reclaim(fits: () => boolean, collectors: (() => Promise<unknown>)[]): Promise<boolean> {
    if (Date.now() < this.#retryAt) return false;
    for (const collect of collectors) {
      await collect();
      for (let turn = 0; turn < 4 && !fits(); turn++) await sleep(turn * 4);
      if (fits()) return true;
    }
    this.#retryAt = Date.now() + RETRY_AFTER_MS;
    return false;
  }
}
