/** What a field holds. Only an empty number field holds `null`. */
export type Value = string | number | null;

const MOST_KEPT = 100;

/**
 * Remembers what a field has sent to its plugin, and learns when the plugin gives it back as `value`. Most do so
 * in the drawing that follows the handler. One that does so later, after a timer for example, has not refused
 * a keystroke just because that drawing lacks it.
 */
export class Echoes {
  timing: 'unknown' | 'prompt' | 'late' = 'unknown';
  /** What was sent and may still come back, oldest first. */
  #expected: Value[] = [];
  /** What was sent, and was not in the drawing that followed. */
  #missed: Value[] = [];

  sent(value: Value): void {
    if (this.#expected.at(-1) !== value) this.#expected = [...this.#expected.slice(-MOST_KEPT), value];
    this.#missed = this.#missed.filter((missed) => missed !== value);
  }

  /** The plugin held `before` when `sent` was sent, and holds `after` now that the handler has ended. */
  answered(sent: Value, before: unknown, after: unknown): void {
    if (after === before && after !== sent) this.#missed = [...this.#missed.slice(-MOST_KEPT), sent];
    if (after === before || after !== sent || this.timing === 'late') return;
    this.timing = 'prompt';
    this.#missed = [];
  }

  /** A drawing has brought a new value. */
  changed(value: unknown): void {
    if (this.#missed.includes(value as Value)) this.timing = 'late';
  }

  /** Whether `value` is a copy of something that was sent. Nothing older is expected after it. */
  take(value: Value): boolean {
    const index = this.#expected.indexOf(value);
    this.#expected = this.#expected.slice(index + 1);
    return index >= 0;
  }

  clear(): void {
    this.#expected = [];
  }
}
