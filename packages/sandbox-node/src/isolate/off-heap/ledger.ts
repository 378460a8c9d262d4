import { NativeBuffer, weakGet, weakSet } from './primordials.ts';

interface Charge {
  bytes: number;
  ballast: ArrayBuffer;
  earlier: Charge | undefined;
}

/** Each charge is rounded up to this, which also bounds how many mappings one isolate can hold. */
const UNIT = 64 * 1024;
const { ceil } = Math;

/**
 * Counts memory that isolated-vm does not see against `memoryMb`. Each object that holds some is given an
 * ordinary buffer of the same size. That counts, takes no real memory while nothing writes to it, and is
 * collected with the object.
 */
export class Ledger {
  readonly limitBytes: number;
  readonly #outOfMemory: () => void;
  readonly #charges = new WeakMap<object, Charge | undefined>();

  constructor(memoryMb: number, outOfMemory: () => void) {
    this.limitBytes = memoryMb * 1024 * 1024;
    this.#outOfMemory = outOfMemory;
  }

  /** Makes what `holder` is charged `bytes`, or ends the isolate. */
  charge(holder: object, bytes: number): void {
    let earlier = weakGet(this.#charges, holder);
    while (earlier && earlier.bytes >= bytes + UNIT) earlier = earlier.earlier;
    weakSet(this.#charges, holder, earlier);
    const paid = earlier?.bytes ?? 0;
    if (bytes <= paid) return;
    const owed = ceil((bytes - paid) / UNIT) * UNIT;
    const ballast = (bytes < this.limitBytes && this.reserve(owed)) || this.exceed();
    weakSet(this.#charges, holder, { bytes: paid + owed, ballast, earlier });
  }

  /** V8 collects garbage before it refuses. */
  reserve(bytes: number): ArrayBuffer | undefined {
    try {
      return new NativeBuffer(bytes);
    } catch {
      return undefined;
    }
  }

  /** Brings on a full collection at once, by asking for a buffer that cannot fit. */
  collect(): void {
    this.reserve(2 * this.limitBytes + 16 * 1024 * 1024);
  }

  exceed(): never {
    this.#outOfMemory();
    throw new RangeError('Array buffer allocation failed');
  }
}
