import type { View } from '@alcove/protocol';
import type { HostLink } from './host-link.ts';

/** What the last handler of one text field has left behind. */
interface Edit {
  text: unknown;
  /** The timers that it set, and that have not fired. */
  timers: number;
  /** Whether it called the host and did not wait for the answer. */
  calling: boolean;
  /** The names in `view.state` under which it kept the text. */
  keptAs: string[];
}

/** Runs `task`, and tells of each timer that it sets and, later, of each of those that fires. */
function watchingTimers(task: () => unknown, onSet: () => void, onFired: () => void): unknown {
  const original = globalThis.setTimeout;
  const watched = (callback: (...args: unknown[]) => void, ms?: number, ...args: unknown[]): unknown => {
    onSet();
    return original(() => {
      onFired();
      callback(...args);
    }, ms);
  };
  Reflect.set(globalThis, 'setTimeout', watched);
  try {
    return task();
  } finally {
    if ((globalThis.setTimeout as unknown) === watched) Reflect.set(globalThis, 'setTimeout', original);
  }
}

/**
 * When a handler leaves a text field's `value` as it was, the plugin has either refused the keystroke, or has put
 * it aside for later. The page cannot tell which, and undoes only a refused one, so the guest reports the others.
 */
export class DeferredEdits {
  /** By the field's label. */
  readonly #edits = new Map<unknown, Edit>();
  readonly #host: HostLink;
  readonly #view: View;

  constructor(host: HostLink, view: View) {
    this.#host = host;
    this.#view = view;
  }

  /** Runs a handler of the text field that has this label. */
  run(label: unknown, text: unknown, handler: () => unknown): unknown {
    const edit: Edit = { text, timers: 0, calling: false, keptAs: [] };
    this.#edits.set(label, edit);
    const calls = this.#host.pending.size;
    const onFired = (): void => {
      if (--edit.timers === 0 && this.#edits.get(label) === edit) this.#view.redraw();
    };
    const result = watchingTimers(handler, () => edit.timers++, onFired);
    const { state } = this.#view;
    edit.calling = this.#host.pending.size > calls && !(result instanceof Promise);
    edit.keptAs = Object.keys(state).filter((name) => state[name] === text);
    return result;
  }

  /** Whether the field's `value` may yet become what was typed. Ask once for each drawing of it. */
  has(label: unknown, value: unknown): boolean {
    const edit = this.#edits.get(label);
    if (!edit || value === undefined) return false;
    const isKept = edit.keptAs.some((name) => this.#view.state[name] === edit.text);
    if (value !== edit.text && (edit.timers > 0 || edit.calling || isKept)) return true;
    this.#edits.delete(label);
    return false;
  }

  /** The user has gone on to press something, and the fields should show what comes of that. */
  endWaits(): void {
    for (const edit of this.#edits.values()) Object.assign(edit, { timers: 0, calling: false });
  }
}
