import {
  checkEmitOptions,
  type EmitOptions,
  type EmitResult,
  type Emitter,
  emitter,
  HANDLER_OPTIONS,
  type Hooks,
  refuseSlips,
  toError,
} from '@alcove/protocol';
import type { Call, Calls } from '../calls/call.ts';
import type { Cause } from '../calls/cause.ts';
import { type Entry, hostEntry, type Registry } from './entry.ts';
import { type DispatchParts, EventDispatch, type HookEvent } from './event-dispatch.ts';
import { HookTable } from './hook-table.ts';

/**
 * Runs around every event. What it returns is the event's outcome; without `next`, no handler runs. It may change
 * `event.args`, or throw to refuse. It keeps the order of `parallel` events only if it calls `next` before its
 * first `await`.
 */
export type HookMiddleware = (event: HookEvent, next: () => Promise<unknown>) => unknown;

export interface HookRecord extends Omit<HookEvent, 'args'> {
  /** Milliseconds since 1970. */
  time: number;
}

/** The type of `host.hooks`. */
export interface HostHooks extends Hooks {
  /** Adds middleware around every event, inside the middleware added before. Returns a function that removes it. */
  use(middleware: HookMiddleware): () => void;
  /** The last `hookHistory` events, oldest first. Their arguments are not kept. */
  history(): HookRecord[];
}

export class HookRegistry implements Registry {
  readonly #table = new HookTable();
  readonly #own = new Set<Entry>();
  readonly #history: HookRecord[] = [];
  readonly #historySize: number;
  readonly #calls: Calls;
  readonly #parts: DispatchParts;
  #middleware: HookMiddleware[] = [];

  readonly api: HostHooks = {
    ...this.#emitter({}),
    with: (options) => {
      checkEmitOptions(options);
      return this.#emitter(options ?? {});
    },
    on: (name, handler, options) => {
      refuseSlips(options, '`hooks.on`', HANDLER_OPTIONS);
      const entry = hostEntry('hook', name, handler, options?.priority);
      this.#own.add(entry);
      this.#table.add(entry);
      return () => this.#removeOwn(entry);
    },
    off: (name, handler) => {
      for (const entry of this.#own)
        if (entry.key === name && entry.handler === handler) this.#removeOwn(entry);
    },
    use: (middleware) => {
      const own: HookMiddleware = (event, next) => middleware(event, next);
      this.#middleware = [...this.#middleware, own];
      return () => {
        this.#middleware = this.#middleware.filter((other) => other !== own);
      };
    },
    history: () => this.#history.slice(Math.max(0, this.#history.length - this.#historySize)),
  };

  constructor(historySize: number, calls: Calls, parts: Omit<DispatchParts, 'table' | 'contexts'>) {
    this.#historySize = historySize;
    this.#calls = calls;
    this.#parts = { ...parts, table: this.#table, contexts: calls.contexts };
  }

  check(): void {}

  add(entry: Entry): () => void {
    this.#table.add(entry);
    return () => this.#table.remove(entry);
  }

  /** Sends one of the runtime's own events. No handler can fail the sender. `cause` is what waits for it, if anything. */
  async announce(name: string, args: unknown[], cause?: Cause): Promise<void> {
    const call = this.#calls.beginFor(cause);
    const mode = name.startsWith('host:') ? 'emit' : 'parallel';
    try {
      const outcome = await this.send({ mode, name, args, caller: undefined }, call, {});
      for (const error of (outcome as EmitResult | undefined)?.errors ?? [])
        this.#parts.onError(error, name, call);
    } catch (error) {
      this.#parts.onError(toError(error), name, call);
    }
  }

  send(event: HookEvent, call: Call, options: EmitOptions): Promise<unknown> {
    const { signal } = options;
    if (!signal) return this.#send(event, call, options);
    // `timeout` is for each handler, so here only the signal cancels.
    return call.limit({ signal }, undefined, (limited) => this.#send(event, limited, options));
  }

  #send(event: HookEvent, call: Call, options: EmitOptions): Promise<unknown> {
    if (this.#historySize > 0) {
      const { name, mode, caller } = event;
      if (this.#history.push({ name, mode, caller, time: Date.now() }) >= 2 * this.#historySize)
        this.#history.splice(0, this.#historySize);
    }
    const middleware = this.#middleware;
    const next = async (index: number): Promise<unknown> => {
      const current = middleware[index];
      if (!current) {
        // Middleware may have called `next` in an async context of its own, which the handlers then share.
        const inner = index === 0 ? call : call.with({ context: this.#calls.contexts.capture() });
        return new EventDispatch(this.#parts, event, inner, options).run();
      }
      const { contexts } = this.#calls;
      return contexts.runApplication(contexts.capture(), call, async () =>
        current(event, () => next(index + 1)),
      );
    };
    return this.#calls.track(call, next(0));
  }

  #emitter(options: EmitOptions): Emitter {
    return emitter((mode, name, args) =>
      this.send({ mode, name, args, caller: undefined }, this.#calls.begin(), options),
    );
  }

  #removeOwn(entry: Entry): void {
    this.#own.delete(entry);
    this.#table.remove(entry);
  }
}
