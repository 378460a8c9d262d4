import { REJECTIONS_END, type SnippetGuest } from '@alcove/protocol/snippets';

type Start = (task: unknown, ...rest: unknown[]) => unknown;
type Timer = { hasRef?(): boolean };
type Clear = (id: unknown) => void;

const NEVER = new Promise<never>(() => {});
const MOST_NAMES = 10;
const LAST_TURNS = 16;
const TIMERS = [
  ['setTimeout', 'clearTimeout'],
  ['setInterval', 'clearInterval'],
  ['setImmediate', 'clearImmediate'],
] as const;

/** The timers and calls that a snippet has started, and that have not finished. */
export class Work {
  readonly #guest: SnippetGuest<unknown>;
  readonly #timers = new Set<unknown>();
  readonly #calls = new Set<{ name: string }>();
  /** Whether code or a rejection may be left that none of those stands for. */
  #mayHaveMore: boolean;
  #changes = 0;
  #onChange: (() => void) | undefined;
  /** Set once the snippet has ended. */
  #cutOff: Set<string> | undefined;

  constructor(guest: SnippetGuest<unknown>, sequential: boolean) {
    this.#guest = guest;
    this.#mayHaveMore = !sequential;
    if (!sequential) this.#watchTimers();
    guest.pending.onEmpty = () => this.#noteChange();
  }

  #watchTimers(): void {
    for (const [setter, clearer] of TIMERS) {
      const start = globalThis[setter] as Start;
      const clear = globalThis[clearer] as Clear;
      const watchedStart: Start = (task, ...rest) => {
        if (typeof task !== 'function') return start(task, ...rest);
        const fire = (...args: unknown[]): void => {
          if (this.#cutOff) return;
          if (setter !== 'setInterval') this.#timers.delete(id);
          this.#noteChange();
          task.apply(globalThis, args);
        };
        const id = start(fire, ...rest);
        this.#timers.add(id);
        return id;
      };
      const watchedClear: Clear = (id) => {
        if (this.#timers.delete(Number(id))) this.#noteChange();
        clear(id);
      };
      Object.assign(globalThis, { [setter]: watchedStart, [clearer]: watchedClear });
    }
  }

  /**
   * Makes a call that gives a promise. An error from the host or from a web API has no frame of the snippet, so it is given
   * the place of this call. Once the snippet has ended, no call begins or finishes.
   */
  call<T>(name: string, begin: () => Promise<T>, onValue?: (value: T) => void): Promise<T> {
    const call = { name };
    const site = new Error();
    const promise = this.#cutOff ? NEVER : begin();
    const finish = (): boolean => {
      if (this.#cutOff) return false;
      this.#calls.delete(call);
      this.#noteChange();
      return true;
    };
    this.#calls.add(call);
    return promise.then(
      (value) => {
        onValue?.(value);
        return finish() ? value : NEVER;
      },
      (error) => {
        if (!finish()) return NEVER;
        this.#mayHaveMore = true;
        throw withSite(error, site);
      },
    );
  }

  /** Lets a call begin that is only a tick, or a few settled promises, away. It does not wait for a loop of them. */
  async lastTurns(): Promise<void> {
    if (!this.#mayHaveMore) return;
    for (let turn = 0; turn < LAST_TURNS; turn++) await undefined;
    await this.#guest.finishTicks();
  }

  /** Resolves once nothing is left. */
  async settled(): Promise<void> {
    for (;;) {
      // What has just finished may start more, in a microtask or in a task of the runtime's own.
      const changes = this.#changes;
      await this.#guest.pause();
      if (this.#changes !== changes) continue;
      if (this.#unfinished().length === 0) return;
      await new Promise<void>((resolve) => {
        this.#onChange = resolve;
      });
    }
  }

  /** Ends the work. Resolves to the names of what was cut off, once every rejection has been reported. */
  async end(): Promise<string[]> {
    this.#cutOff = new Set(this.#unfinished());
    if (!this.#mayHaveMore) return [...this.#cutOff].slice(0, MOST_NAMES);
    // Code that awaits nothing but its own promises still runs to its end, and may reject.
    await this.#guest.pause();
    const reported = this.#guest.rejectionsEnd();
    const last = Promise.reject(REJECTIONS_END);
    await reported;
    // This has kept it alive. A promise that has been collected is not reported.
    last.catch(() => {});
    return [...new Set([...this.#cutOff, ...this.#unfinished()])].slice(0, MOST_NAMES);
  }

  #noteChange(): void {
    this.#changes++;
    this.#onChange?.();
  }

  #unfinished(): string[] {
    const names = Array.from(this.#calls, ({ name }) => `${name}()`);
    if (names.length === 0 && this.#guest.pending.size > 0) names.push('a call to the host');
    // As in Node, nothing waits for a timer after its `unref()`.
    if ([...this.#timers].some((id) => (id as Timer).hasRef?.() !== false)) names.push('a timer');
    return names;
  }
}

function withSite(error: unknown, site: Error): unknown {
  if (!(error instanceof Error)) return error;
  const frames = (site.stack ?? '').replace(/^Error\n/, '');
  // A frame of the snippet's own in its stack is nearer to the cause.
  if (!/\/snippet\.js/.test(error.stack ?? '')) Reflect.set(error, 'stack', `${error}\n${frames}`);
  return error;
}
