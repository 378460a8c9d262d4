import { defineHandler, dispatch, Event, EventTarget, hasListeners } from './event-target.ts';
import { assertInternal, expose, INTERNAL } from './idl.ts';
import { services } from './services.ts';

let abort: (signal: AbortSignal, reason: unknown) => void;

/**
 * A signal from `any` is held weakly by its sources, or each use of a long-lived signal would leak one.
 * It is held strongly while something listens to it.
 */
type Dependents = Map<WeakRef<AbortSignal>, AbortSignal | undefined>;

export class AbortSignal extends EventTarget {
  #aborted = false;
  #reason: unknown;
  #sources: Set<AbortSignal> | undefined;
  #self: WeakRef<AbortSignal> | undefined;
  #dependents: Dependents | undefined;
  #sweepAt = 64;

  static {
    abort = (signal, reason = new DOMException('This operation was aborted', 'AbortError')) => {
      if (signal.#aborted) return;
      const dependents = [...(signal.#dependents?.keys() ?? [])].flatMap(
        (dependent) => dependent.deref() ?? [],
      );
      const all = [signal, ...dependents.filter((dependent) => !dependent.#aborted)];
      signal.#dependents = undefined;
      for (const each of all) {
        each.#aborted = true;
        each.#reason = reason;
        for (const source of each.#sources ?? [])
          source.#dependents?.delete(each.#self as WeakRef<AbortSignal>);
      }
      for (const each of all) dispatch(each, new Event('abort'));
    };
  }

  constructor(key?: symbol) {
    super();
    assertInternal(key);
  }

  static abort(reason?: unknown): AbortSignal {
    const signal = new AbortSignal(INTERNAL);
    abort(signal, reason);
    return signal;
  }

  static timeout(ms: number): AbortSignal {
    if (!(ms >= 0 && Number.isFinite(+ms))) throw new TypeError('A timeout must be a number from 0 up.');
    const signal = new AbortSignal(INTERNAL);
    const expire = (): void =>
      abort(signal, new DOMException('The operation was aborted due to timeout', 'TimeoutError'));
    services.later(expire, Math.min(ms, 2 ** 31 - 1));
    return signal;
  }

  static any(signals: Iterable<AbortSignal>): AbortSignal {
    const given = [...signals];
    const [aborted] = given.filter((source) => source.#aborted);
    if (aborted) return AbortSignal.abort(aborted.#reason);
    const signal = new AbortSignal(INTERNAL);
    signal.#self = new WeakRef(signal);
    signal.#sources = new Set(given.flatMap((source) => [...(source.#sources ?? [source])]));
    for (const source of signal.#sources) source.#adopt(signal.#self);
    return signal;
  }

  get aborted(): boolean {
    return this.#aborted;
  }

  get reason(): unknown {
    return this.#reason;
  }

  throwIfAborted(): void {
    if (this.#aborted) throw this.#reason;
  }

  override addEventListener(...args: Parameters<EventTarget['addEventListener']>): void {
    super.addEventListener(...args);
    this.#hold();
  }

  override removeEventListener(...args: Parameters<EventTarget['removeEventListener']>): void {
    super.removeEventListener(...args);
    this.#hold();
  }

  #hold(): void {
    if (!this.#self || this.#aborted) return;
    const held = hasListeners(this, 'abort') ? this : undefined;
    for (const source of this.#sources ?? []) source.#dependents?.set(this.#self, held);
  }

  #adopt(dependent: WeakRef<AbortSignal>): void {
    this.#dependents ??= new Map();
    if (this.#dependents.set(dependent, undefined).size < this.#sweepAt) return;
    for (const known of this.#dependents.keys()) if (!known.deref()) this.#dependents.delete(known);
    this.#sweepAt = 64 + 2 * this.#dependents.size;
  }
}
expose('AbortSignal', AbortSignal);
defineHandler(AbortSignal.prototype, 'abort');

export class AbortController {
  readonly #signal = new AbortSignal(INTERNAL);

  get signal(): AbortSignal {
    return this.#signal;
  }

  abort(reason?: unknown): void {
    abort(this.#signal, reason);
  }
}
expose('AbortController', AbortController);
