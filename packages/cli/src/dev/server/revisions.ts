/** How many are kept that no session has tried, as while no page is open. */
const MOST_UNTRIED = 3;

interface Revision<Value> {
  revision: number;
  value: Value;
  works?: boolean;
}

/** The newest version of something, and the earlier ones that a session may have to fall back on. */
export class Revisions<Value> {
  /** Newest first. */
  #kept: Revision<Value>[] = [];
  #last = 0;

  get newest(): Value | undefined {
    return this.#kept[0]?.value;
  }

  list(): readonly Revision<Value>[] {
    return this.#kept;
  }

  get(revision: number): Value | undefined {
    return this.#kept.find((kept) => kept.revision === revision)?.value;
  }

  add(value: Value): void {
    const untried = this.#kept.filter(({ works }) => works === undefined).slice(0, MOST_UNTRIED);
    const earlier = this.#kept.filter((kept) => kept.works || untried.includes(kept));
    this.#kept = [{ revision: ++this.#last, value }, ...earlier];
  }

  /** One that has worked once stays the last good one, even if it then fails in another sandbox. */
  note(revision: number, works: boolean): void {
    const tried = this.#kept.find((kept) => kept.revision === revision);
    if (!tried) return;
    tried.works ||= works;
    if (works) this.#kept = this.#kept.filter((kept) => kept.revision >= revision);
  }

  clear(): void {
    this.#kept = [];
  }
}
