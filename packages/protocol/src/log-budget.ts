const { now } = Date;

/** Counts log lines against `logLinesPerSecond`. */
export class LogBudget {
  readonly #perSecond: number;
  #windowStart = 0;
  #used = 0;

  constructor(perSecond: number) {
    this.#perSecond = perSecond;
  }

  /** Takes up to `lines` from this second's budget, and says how many it got. */
  take(lines: number): number {
    if (Math.abs(now() - this.#windowStart) >= 1000) {
      this.#windowStart = now();
      this.#used = 0;
    }
    const granted = Math.min(lines, this.#perSecond - this.#used);
    this.#used += granted;
    return granted;
  }
}
