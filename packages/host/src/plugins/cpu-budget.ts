const WINDOW_MS = 60_000;
/** Charges this close together are kept as one, which bounds the list. */
const MERGE_MS = 100;

/** The CPU time that one plugin of one host has used in the last minute, in all its sandboxes together. */
export class CpuBudget {
  readonly #charges: { at: number; ms: number }[] = [];
  #overrun: { limitMs: number; until: number } | undefined;

  /** Returns whether the plugin is now past `limitMs`. */
  charge(ms: number, limitMs: number, now: number): boolean {
    const charges = this.#charges;
    while (charges[0] && now - charges[0].at >= WINDOW_MS) charges.shift();
    const latest = charges.at(-1);
    if (latest && now - latest.at < MERGE_MS) latest.ms += ms;
    else charges.push({ at: now, ms });
    let spentMs = charges.reduce((sum, charge) => sum + charge.ms, 0);
    if (spentMs <= limitMs) return false;
    // With less than half of its budget free, the next start would soon be ended too, and cost another restart.
    for (const charge of charges) {
      this.#overrun = { limitMs, until: charge.at + WINDOW_MS };
      spentMs -= charge.ms;
      if (spentMs <= limitMs / 2) break;
    }
    return true;
  }

  /** How long a plugin that has gone past `limitMs` must wait before it starts again. */
  waitMs(limitMs: number, now: number): number {
    // A reload may have raised the limit.
    if (!this.#overrun || limitMs > this.#overrun.limitMs) return 0;
    return Math.max(0, this.#overrun.until - now);
  }
}
