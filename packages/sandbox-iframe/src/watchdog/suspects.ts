/** A plugin that stopped answering together with the process. */
export interface Suspect {
  identity: object;
  /** Whether it is known to have been running code at that moment. */
  running: boolean;
}

/** Both lists hold identities. */
export interface Finding {
  /** The crash counts against `limits.restarts` for these, and is free for all others. */
  blamed: object[];
  /** These start late. If the process is lost again without them, they are cleared. */
  held: object[];
}

/** After this many crashes in a row that rule nobody out, each further one counts against all who remain. */
const FRUITLESS_CRASHES = 4;

/**
 * Finds the plugin that brings the shared process down, over a series of crashes.
 *
 * The first crash is free, unless only one plugin can have caused it. From then on guests announce their callbacks,
 * so the second usually finds one plugin running. A plugin can avoid announcing. So when several suspects remain,
 * half of them are held back: with A, B, C and D, a crash while A and B are held leaves C and D. If the crash comes only after A
 * and B are back, nothing is learnt, and C and D are held next.
 */
export class Suspects {
  readonly #cleared = new Set<object>();
  #held: object[] = [];
  #culprit: object | undefined;
  #first = true;
  #fewest = Infinity;
  #fruitless = 0;

  judge(silent: Suspect[]): Finding {
    const first = this.#first;
    this.#first = false;
    // A plugin has two sandboxes during a reload.
    const identities = (list: Suspect[]): object[] => [...new Set(list.map(({ identity }) => identity))];
    const all = identities(silent);
    if (all.length <= 1) return { blamed: all, held: [] };
    if (first) return { blamed: [], held: [] };

    const running = identities(
      silent.filter(({ identity, running }) => running && !this.#cleared.has(identity)),
    );
    // A crash that one running plugin explains clears nobody, because there may be two culprits.
    if (running.length !== 1) for (const held of this.#held) if (!all.includes(held)) this.#cleared.add(held);
    if (all.every((identity) => this.#cleared.has(identity))) this.#cleared.clear();
    const left = running.length > 0 ? running : all.filter((identity) => !this.#cleared.has(identity));

    const culprit = left.length === 1 ? left[0] : left.find((identity) => identity === this.#culprit);
    if (culprit) {
      this.#culprit = culprit;
      this.#cleared.clear();
      this.#fewest = Infinity;
      // It is held too, so that a plugin that was only running by chance is cleared by the next crash.
      this.#held = [culprit];
      return { blamed: [culprit], held: this.#held };
    }

    this.#fruitless = left.length < this.#fewest ? 0 : this.#fruitless + 1;
    this.#fewest = Math.min(this.#fewest, left.length);
    const wasHeld = (identity: object): number => Number(this.#held.includes(identity));
    this.#held = left.toSorted((a, b) => wasHeld(a) - wasHeld(b)).slice(0, Math.ceil(left.length / 2));
    return { blamed: this.#fruitless >= FRUITLESS_CRASHES ? left : [], held: this.#held };
  }
}
