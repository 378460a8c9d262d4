import type { Entry } from './entry.ts';
import type { Owner } from './owner.ts';

/**
 * The handlers that an event or a request has yet to pass. If a plugin is started or reloaded on the way, its
 * new handlers take the places of its old ones, without as many as have already run.
 */
export class HandlerQueue {
  readonly #list: () => Entry[];
  readonly #order: (a: Entry, b: Entry) => number;
  readonly #taken: Entry[] = [];
  #ahead: Entry[];

  /** `list` gives the present handlers, in `order`. */
  constructor(ahead: Entry[], list: () => Entry[], order: (a: Entry, b: Entry) => number) {
    this.#ahead = ahead;
    this.#list = list;
    this.#order = order;
  }

  get next(): Entry | undefined {
    return this.#ahead[0];
  }

  /**
   * Takes the next handler, when the call leaves its owner's mailbox. Returns `undefined` if the owner's handlers
   * have changed, and another owner's is now next.
   */
  take(owner: Owner | undefined): Entry | undefined {
    const { plugin, publication } = this.next as Entry;
    if (owner && owner.publication !== publication) {
      const ahead = this.remainingOf(plugin);
      this.drop(plugin);
      this.#ahead = [...this.#ahead, ...ahead].sort(this.#order);
      if (this.#ahead.length === 0 || this.next?.plugin !== plugin) return undefined;
    }
    const entry = this.#ahead.shift() as Entry;
    this.#taken.push(entry);
    return entry;
  }

  /** The plugin's present handlers that have not run. */
  remainingOf(plugin: string | undefined): Entry[] {
    const isOwn = (entry: Entry): boolean => entry.plugin === plugin;
    return this.#list().filter(isOwn).slice(this.#taken.filter(isOwn).length);
  }

  drop(plugin: string | undefined): void {
    this.#ahead = this.#ahead.filter((entry) => entry.plugin !== plugin);
  }
}

/** One entry for each plugin that has only declared its handlers. Their number and priorities are known once it runs. */
export function declaredAmong(entries: Entry[]): Entry[] {
  return [
    ...new Map(entries.filter(({ declared }) => declared).map((entry) => [entry.plugin, entry])).values(),
  ];
}
