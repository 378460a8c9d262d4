import { nextTask } from '@alcove/rpc';
import { after, type Cancellation } from './cancellation.ts';

/**
 * The waits that must be looked at again when a call ends or something new begins to wait: mailboxes with calls
 * in them, and drains. A root host and its tenants share one, because a call can lead from one to another.
 */
export class Waits {
  readonly #mailboxes = new Set<() => void>();
  readonly #conditions = new Set<() => void>();
  #due = false;

  addMailbox(review: () => void): void {
    this.#mailboxes.add(review);
  }

  removeMailbox(review: () => void): void {
    this.#mailboxes.delete(review);
  }

  /** The look comes in a later task, so that what follows from the change has begun, such as reading a response. */
  changed(): void {
    if (this.#due || this.#mailboxes.size + this.#conditions.size === 0) return;
    this.#due = true;
    nextTask().then(() => {
      this.#due = false;
      // Mailboxes come first: a call that one of them lets through is a call that a drain must wait for.
      for (const look of [...this.#mailboxes, ...this.#conditions]) look();
    });
  }

  /** Settles as `work` does, and until then calls `look`, now and after each change. */
  during<T>(work: Promise<T>, look: () => void): Promise<T> {
    this.#conditions.add(look);
    look();
    return work.finally(() => this.#conditions.delete(look));
  }

  /** Resolves to true once `holds` does, or to false after `ms` or on cancellation. */
  async until(holds: () => boolean, ms: number, cancellation: Cancellation): Promise<boolean> {
    if (holds()) return true;
    const { promise, resolve } = Promise.withResolvers<boolean>();
    const look = (): void => void (holds() && resolve(true));
    const clearTimer = after(ms, () => resolve(false));
    const unlisten = cancellation.listen(() => resolve(false));
    this.#conditions.add(look);
    const held = await promise;
    this.#conditions.delete(look);
    clearTimer();
    unlisten();
    return held;
  }
}
