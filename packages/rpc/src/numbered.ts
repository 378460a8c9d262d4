const PAGE = 64;

interface Page<Item> {
  items: (Item | undefined)[];
  held: number;
}

/**
 * Items under rising numbers, from 1. A `Map` would do, but one whose keys come and go rebuilds its table all
 * the time, and the old tables keep young garbage alive.
 */
export class Numbered<Item> {
  size = 0;
  last = 0;
  readonly #pages = new Map<number, Page<Item>>();
  #open: Page<Item> = { items: [undefined], held: 0 };

  constructor() {
    this.#pages.set(0, this.#open);
  }

  add(item: Item): number {
    const number = ++this.last;
    if (number % PAGE === 0) {
      if (this.#open.held === 0) this.#pages.delete(number / PAGE - 1);
      this.#open = { items: [], held: 0 };
      this.#pages.set(number / PAGE, this.#open);
    }
    this.#open.items.push(item);
    this.#open.held++;
    this.size++;
    return number;
  }

  get(number: number): Item | undefined {
    return this.#pages.get(Math.floor(number / PAGE))?.items[number % PAGE];
  }

  take(number: number): Item | undefined {
    const index = Math.floor(number / PAGE);
    const page = this.#pages.get(index);
    const item = page?.items[number % PAGE];
    if (!page || item === undefined) return undefined;
    page.items[number % PAGE] = undefined;
    this.size--;
    if (--page.held === 0 && page !== this.#open) this.#pages.delete(index);
    return item;
  }

  /** Oldest first. Items may be taken meanwhile. */
  *[Symbol.iterator](): Generator<[number, Item]> {
    for (const [index, { items }] of this.#pages) {
      for (const [offset, item] of items.entries())
        if (item !== undefined) yield [index * PAGE + offset, item];
    }
  }
}
