import type { View } from '@alcove/protocol';
import type { HostLink } from './host-link.ts';
import { WatchedTimers } from './watched-timers.ts';

/** What the handlers of one text field have left behind. */
interface Edit {
  /** What the last of them was given. */
  text: unknown;
  timers: WatchedTimers;
  /** Whether one called the host and did not wait for the answer. */
  calling: boolean;
  /** The names in `view.state` under which the last one kept the text. */
  keptAs: string[];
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
    const { state, redraw } = this.#view;
    const edit = this.#edits.get(label) ?? {
      text,
      timers: new WatchedTimers(redraw),
      calling: false,
      keptAs: [],
    };
    this.#edits.set(label, edit);
    edit.text = text;
    const holders = (): string[] => Object.keys(state).filter((name) => state[name] === text);
    const byChance = holders().filter((name) => !edit.keptAs.includes(name));
    const calls = this.#host.pending.size;
    const result = edit.timers.run(handler);
    edit.calling ||= this.#host.pending.size > calls && !(result instanceof Promise);
    edit.keptAs = holders().filter((name) => !byChance.includes(name));
    return result;
  }

  /** Where the text that was typed is waiting, if the field's `value` may yet become that text. */
  of(label: unknown, value: unknown): 'timer' | 'elsewhere' | undefined {
    const edit = this.#edits.get(label);
    if (!edit || value === undefined) return undefined;
    if (edit.timers.anyWaiting) return value === edit.text ? undefined : 'timer';
    const isKept = edit.keptAs.some((name) => this.#view.state[name] === edit.text);
    if (value !== edit.text && (edit.calling || isKept)) return 'elsewhere';
    this.#edits.delete(label);
    return undefined;
  }

  /** The user has gone on to press something, and the fields should show what comes of that. */
  endWaits(): void {
    for (const edit of this.#edits.values()) {
      edit.timers.forget();
      edit.calling = false;
    }
  }
}
