const BALLAST_BYTES = 64 * 1024 * 1024;
const ROUNDS = 12;

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/**
 * Brings on a full garbage collection and waits for its finalizers. No platform has a call for it, but
 * every engine collects under the pressure of large buffers, and untouched ones take no real memory.
 */
export async function collectGarbage(): Promise<void> {
  // A recent V8 also finalizes in a minor collection, which frees young objects only. So the witnesses are dropped
  // one after another. The last has by then survived two collections, and only a full one frees it.
  const held = [{}, {}, {}];
  let uncollected = held.length;
  const witnesses = new FinalizationRegistry(() => {
    uncollected--;
    held.pop();
  });
  // What was weakly referenced in this turn stays alive until the turn ends.
  await sleep(0);
  held.forEach((witness) => void witnesses.register(witness, undefined, witnesses));
  held.pop();
  for (let round = 0; round < ROUNDS && uncollected > 0; round++) {
    try {
      // The buffers must be alive together: one that dies young only brings a minor collection.
      Array.from({ length: round + 2 }, () => new ArrayBuffer(BALLAST_BYTES));
    } catch {
      // An isolate collects before it refuses an allocation.
    }
    await sleep(round * 4);
  }
  witnesses.unregister(witnesses);
}
