const BALLAST_BYTES = 64 * 1024 * 1024;
const ROUNDS = 12;
/** After a collection that freed too little, a plugin is refused at once for this long. */
const RESPITE_MS = 1000;

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/**
 * Brings on a full garbage collection and waits for its finalizers. No platform has a call for it, but
 * every engine collects under the pressure of large buffers, and untouched ones take no real memory.
 */
export async function collectGarbage(): Promise<void> {
  let collected = false;
  const witness = new FinalizationRegistry(() => {
    collected = true;
  });
  // What was weakly referenced in this turn stays alive until the turn ends.
  await sleep(0);
  witness.register({}, undefined, witness);
  for (let round = 0; round < ROUNDS && !collected; round++) {
    try {
      // The buffers must be alive together: one that dies young only brings a minor collection.
      Array.from({ length: round + 2 }, () => new ArrayBuffer(BALLAST_BYTES));
    } catch {
      // An isolate collects before it refuses an allocation.
    }
    await sleep(round * 4);
  }
  witness.unregister(witness);
}

/**
 * Tells a plugin that holds too many references from one whose dropped references are not collected
 * yet, which is the common case: a callback for each call outruns the collector.
 */
export class Room {
  #respiteUntil = 0;

  /** Tries each way of collecting in turn until `fits` says yes. */
  async make(fits: () => boolean, collectors: (() => Promise<unknown>)[]): Promise<boolean> {
    if (Date.now() < this.#respiteUntil) return false;
    for (const collect of collectors) {
      await collect();
      for (let turn = 0; turn < 4 && !fits(); turn++) await sleep(turn * 4);
      if (fits()) return true;
    }
    this.#respiteUntil = Date.now() + RESPITE_MS;
    return false;
  }
}
