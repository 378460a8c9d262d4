import type { Isolate, Reference } from 'isolated-vm';
import { ivm } from './ivm.ts';

const MB = 2 ** 20;
/** What isolated-vm allows beyond the limit with its smallest young generation. */
const SLACK_MB = 3;
/** An empty plugin uses about half of this, and has too little garbage to be worth a collection. */
const FIRST_BYTES = 2.5 * MB;
/** In a heap this small, for which a call would not wait long, the first collection comes once a burst of starts is likely over. */
const SMALL_BYTES = 16 * MB;
const SOON_MS = 1000;
/** Any other needs this much growth and this long a rest, because it also undoes V8's tuning. */
const GROWTH_BYTES = 8 * MB;
const REST_MS = 10_000;
/** A collection holds up the isolate for about 3 ms a megabyte, which must stay far below its `busyMs`. */
const BUSY_MS_PER_MB = 20;
/** A plugin is not charged for a collection, up to this much for each megabyte and for the collection itself. */
const FREE_MS_PER_MB = 10;
const FREE_MS = 50;
/** Beyond this, the buffer that brings on a collection might not be had. */
const MOST_MEMORY_MB = 1024;

/** A runner collects in one isolate at a time, which leaves the other cores to plugins. */
let queue: Promise<unknown> = Promise.resolve();

/** Keeps an isolate's heap within its limit, and gives back its garbage, which V8 never does in one that gets no tasks. */
export class Heap {
  usedBytes = 0;
  /** What the guest says that its `Intl` objects hold, outside the heap. */
  intlBytes = 0;
  readonly #isolate: Isolate;
  readonly #memoryMb: number;
  readonly #busyMs: number;
  #residentBytes = 0;
  /** The resident size after the last collection. */
  #collectedTo: number | undefined;
  #due: ReturnType<typeof setTimeout> | undefined;

  constructor(isolate: Isolate, memoryMb: number, busyMs: number) {
    this.#isolate = isolate;
    this.#memoryMb = memoryMb;
    this.#busyMs = busyMs;
  }

  /** The most CPU time that a collection should take. */
  get collectionMs(): number {
    return FREE_MS + (FREE_MS_PER_MB * (this.usedBytes + this.intlBytes)) / MB;
  }

  /**
   * `reported` is whatever the guest says that its `Intl` objects hold, or a promise of that. It rejects, and the isolate is
   * disposed, if the heap is over the limit.
   */
  async measure(reported: unknown): Promise<void> {
    const [intlBytes, heap] = await Promise.all([reported, this.#isolate.getHeapStatistics()]);
    this.intlBytes = Number.isSafeInteger(intlBytes) ? Math.max(0, intlBytes as number) : 0;
    this.usedBytes = heap.used_heap_size + heap.externally_allocated_size;
    this.#residentBytes = heap.total_physical_size + this.intlBytes;
    // isolated-vm lets an isolate go past its limit by the size of the young generation, except when it compiles.
    // Then it collects garbage, and ends an isolate that is still over.
    if (this.usedBytes > (this.#memoryMb + SLACK_MB) * MB) (await this.#isolate.compileScript('')).release();
  }

  /** Calls `collect` if a collection is worth it, unless `cancel` comes first. */
  onIdle(collect: () => Promise<void>): void {
    const first = this.#collectedTo === undefined;
    const worthIt = first
      ? this.usedBytes + this.intlBytes >= FIRST_BYTES
      : this.#residentBytes >= (this.#collectedTo ?? 0) + GROWTH_BYTES;
    const safe = (this.usedBytes / MB) * BUSY_MS_PER_MB <= this.#busyMs && this.#memoryMb <= MOST_MEMORY_MB;
    if (this.#due || !worthIt || !safe) return;
    const enqueue = (): void => {
      queue = queue.then(() => (this.#due === due ? collect() : undefined));
    };
    const due = setTimeout(enqueue, first && this.usedBytes <= SMALL_BYTES ? SOON_MS : REST_MS);
    this.#due = due;
  }

  /** The isolate has a task, or has ended. */
  cancel(): void {
    if (!this.#due) return;
    clearTimeout(this.#due);
    this.#due = undefined;
  }

  /**
   * isolated-vm has no call for this, but collects all that it can before it refuses a buffer that is over the limit. So
   * the guest's `measure` is offered one, which it never gets. The buffer is untouched, and takes no real memory.
   */
  async collect(measure: Reference): Promise<void> {
    if (this.#memoryMb > MOST_MEMORY_MB) return;
    const tooLarge = new ivm.ExternalCopy(new ArrayBuffer((2 * this.#memoryMb + 16) * MB), {
      transferOut: true,
    });
    const collected = measure.apply(undefined, [tooLarge.copyInto({ release: true })]).catch(() => {});
    // The reading is queued at once. What a call added before it would count as kept, and bring on no collection.
    await Promise.all([collected, this.measure(measure.apply())]);
    this.#collectedTo = this.#residentBytes;
    this.cancel();
  }
}
