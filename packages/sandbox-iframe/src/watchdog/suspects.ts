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
  /** Those that were running at a crash, and then missed one. That they are running says nothing. */
  readonly #busy = new Set<object>();
  #ranLast: object[] = [];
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
    if (all.length === 1) return this.#blame(all, []);
    if (first || all.length === 0) return { blamed: [], held: [] };

    const running = identities(
      silent.filter(({ identity, running }) => running && !this.#busy.has(identity)),
    );
    // A crash that one running plugin explains clears nobody, because there may be two culprits.
    const missing = running.length === 1 ? [] : this.#held.filter((identity) => !all.includes(identity));
    for (const identity of missing) {
      this.#cleared.add(identity);
      if (this.#ranLast.includes(identity)) this.#busy.add(identity);
    }
    this.#ranLast = running;
    if (all.every((identity) => this.#cleared.has(identity))) this.#cleared.clear();
    const left = running.length > 0 ? running : all.filter((identity) => !this.#cleared.has(identity));

    const culprit = left.length === 1 ? left[0] : left.find((identity) => identity === this.#culprit);
    // It is held too, so that a plugin that was only running by chance is cleared by the next crash.
    if (culprit) return this.#blame([culprit], [culprit]);

    this.#fruitless = left.length < this.#fewest ? 0 : this.#fruitless + 1;
    this.#fewest = Math.min(this.#fewest, left.length);
    const notHeld = left.filter((identity) => !this.#held.includes(identity));
    this.#held = (notHeld.length > 0 ? notHeld : left).slice(0, Math.ceil(left.length / 2));
    return { blamed: this.#fruitless >= FRUITLESS_CRASHES ? left : [], held: this.#held };
  }

  #blame(blamed: object[], held: object[]): Finding {
    this.#culprit = blamed[0];
    this.#cleared.clear();
    this.#fewest = Infinity;
    this.#held = held;
    return { blamed, held };
  }
}
