export interface Entry {
  id: number;
  url: string;
  state: unknown;
}

/** As many as Chromium and Firefox keep. */
const MOST_ENTRIES = 50;

/** The list behind a document's own `history`. */
export class HistoryEntries {
  current: Entry;
  /** The id that the next `push` or `replace` gives its entry. */
  nextId = 1;
  #list: Entry[];
  /** The entries that `location.replace` may have replaced, by id, and those that were ahead of each. */
  readonly #unsure = new Map<number, Entry[]>();

  constructor(url: string) {
    this.current = { id: 0, url, state: null };
    this.#list = [this.current];
  }

  get length(): number {
    return this.#list.filter(({ id }) => !this.#unsure.has(id)).length;
  }

  get isSure(): boolean {
    return this.#unsure.size === 0;
  }

  push(url: string, state: unknown): void {
    this.#list.length = this.#index() + 1;
    this.current = { id: this.nextId++, url, state };
    if (this.#list.push(this.current) > MOST_ENTRIES) this.#forgetOne();
  }

  replace(url: string, state: unknown): void {
    const index = this.#index();
    this.current = { id: this.nextId++, url, state };
    this.#list[index] = this.current;
  }

  /** Counts as `replace`, unless `keep` is called for the entry that it leaves before the next `move`. */
  pushOrReplace(url: string): void {
    this.#unsure.set(this.current.id, this.#list.slice(this.#index() + 1));
    this.push(url, null);
  }

  keep(id: number): void {
    this.#unsure.delete(id);
  }

  /** Returns false if there is no entry that far away. */
  move(delta: number): boolean {
    for (const id of [...this.#unsure.keys()].reverse()) this.#dropReplaced(id);
    const entry = this.#list[this.#index() + delta];
    this.current = entry ?? this.current;
    return entry !== undefined;
  }

  #index(): number {
    return this.#list.indexOf(this.current);
  }

  #forgetOne(): void {
    const [replaced] = this.#unsure.keys();
    if (replaced === undefined) this.#list.shift();
    else this.#dropReplaced(replaced);
  }

  #dropReplaced(id: number): void {
    const index = this.#list.findIndex((entry) => entry.id === id);
    const ahead = this.#unsure.get(id) ?? [];
    this.#unsure.delete(id);
    if (index < 0) return;
    this.#list.splice(index, 1);
    // Unlike a push, a replacement leaves the way forward.
    if (index === this.#list.length - 1) this.#list.push(...ahead);
  }
}
