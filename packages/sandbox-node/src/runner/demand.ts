/** A version starts often from its third start on, if no two were further apart than `KEEP_MS`. */
const OFTEN = 3;
/** After this long without a start, a version has no spare. */
const KEEP_MS = 60_000;
/** A burst of starts brings up to this many spares. After `QUIET_MS` without a start, one is enough. */
const MOST = 4;
const QUIET_MS = 10_000;

/** How many spares one version should have, judging by its starts. */
export class Demand {
  wanted = 0;
  readonly #onFall: () => void;
  #starts = 0;
  #closed = false;
  #lastAt = -Infinity;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** `onFall` is called when `wanted` may have become less. */
  constructor(onFall: () => void) {
    this.#onFall = onFall;
  }

  noteStart(foundSpare: boolean): void {
    const now = performance.now();
    const sinceMs = now - this.#lastAt;
    this.#lastAt = now;
    this.#starts = sinceMs < KEEP_MS ? this.#starts + 1 : 1;
    if (this.#starts < OFTEN || this.#closed) return;
    if (!foundSpare) this.wanted = sinceMs < QUIET_MS ? Math.min(MOST, this.wanted + 1) : 1;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#fallTo(1);
      this.#timer = setTimeout(() => this.#fallTo(0), KEEP_MS - QUIET_MS);
    }, QUIET_MS);
  }

  /** It wants none from now on. */
  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    this.#fallTo(0);
  }

  #fallTo(count: number): void {
    this.wanted = Math.min(this.wanted, count);
    this.#onFall();
  }
}
