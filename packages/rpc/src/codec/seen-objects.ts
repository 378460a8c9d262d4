/** The objects of one message, numbered in the order in which they were met. */
export class SeenObjects {
  /** Few values hold an object twice. Until one does, a set is enough, which is smaller and takes one lookup. */
  #seen: Set<object> | Map<object, number> = new Set();

  /** Gives the number of an object that has been met before, and otherwise notes it. */
  meet(object: object): number | undefined {
    const seen = this.#seen;
    const { size } = seen;
    if (seen instanceof Map) {
      const number = seen.get(object);
      if (number === undefined) seen.set(object, size);
      return number;
    }
    if (seen.add(object).size > size) return undefined;
    const numbers = new Map<object, number>();
    for (const each of seen) numbers.set(each, numbers.size);
    // Emptied first, so that a sandbox need not hold both for longer than this.
    seen.clear();
    this.#seen = numbers;
    return numbers.get(object);
  }

  /** Takes back the object that was noted last. */
  forget(object: object): void {
    this.#seen.delete(object);
  }

  clear(): void {
    this.#seen.clear();
  }
}
