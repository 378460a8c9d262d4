import { Limiter } from '@alcove/host/limiter';

/** Runs the work on each name in the order of asking, and that on different names side by side. */
export class NameLocks {
  readonly #locks = new Map<string, { limiter: Limiter; users: number }>();

  isBusy(name: string): boolean {
    return this.#locks.has(name);
  }

  async run<T>(name: string, work: () => Promise<T>): Promise<T> {
    const lock = this.#locks.get(name) ?? { limiter: new Limiter(1), users: 0 };
    this.#locks.set(name, lock);
    lock.users++;
    try {
      return await lock.limiter.run(work);
    } finally {
      if (--lock.users === 0) this.#locks.delete(name);
    }
  }
}
