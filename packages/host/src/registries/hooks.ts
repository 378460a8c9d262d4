import {
  AlcoveError,
  type EmitMode,
  type EmitOptions,
  type EmitResult,
  emitter,
  type Hooks,
  quote,
  toError,
} from '@alcove/protocol';
import type { Feed } from '../diagnostics/feed.ts';
import { type TraceEvent, traced } from '../diagnostics/trace.ts';
import { type Entry, hostEntry, type Registry, wakeAll } from './entry.ts';
import { HookTable } from './hook-table.ts';

export interface HookEvent {
  name: string;
  mode: EmitMode;
  /** Middleware may change these. */
  args: unknown[];
  /** The plugin that sent it. Absent for the host. */
  caller: string | undefined;
}

/** Runs around every event. What it returns is the event's outcome; without `next`, no handler runs. */
export type HookMiddleware = (event: HookEvent, next: () => Promise<unknown>) => unknown;

export interface HookRecord extends Omit<HookEvent, 'args'> {
  time: number;
}

export interface HostHooks extends Hooks {
  use(middleware: HookMiddleware): () => void;
  /** The last `hookHistory` events, oldest first. Their arguments are not kept. */
  history(): HookRecord[];
}

/** What a handler that has gone since the event began gives. */
const GONE = Symbol('gone');

function withTimeout(
  result: Promise<unknown>,
  ms: number,
  { plugin }: Entry,
  name: string,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const expire = (): void =>
      reject(
        new AlcoveError(
          'TIMEOUT',
          `A handler of ${quote(name)} took longer than the ${ms} ms that it was given.`,
          { plugin },
        ),
      );
    const timer = setTimeout(expire, Math.min(ms, 2 ** 31 - 1));
    result.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

export class HookRegistry implements Registry {
  readonly #table = new HookTable();
  readonly #own = new Map<Entry, unknown>();
  readonly #history: HookRecord[] = [];
  readonly #historySize: number;
  readonly #trace: Feed<TraceEvent>;
  readonly #onError: (error: Error & { plugin?: string }, name: string) => void;
  #middleware: HookMiddleware[] = [];

  readonly api: HostHooks = {
    ...emitter((mode, name, args) => this.send({ mode, name, args, caller: undefined }, {})),
    with: (options) =>
      emitter((mode, name, args) => this.send({ mode, name, args, caller: undefined }, options)),
    on: (name, handler, options) => {
      const entry = hostEntry(name, handler, options?.priority);
      this.#own.set(entry, handler);
      this.#table.add(entry);
      return () => this.#removeOwn(entry);
    },
    off: (name, handler) => {
      for (const [entry, its] of this.#own) if (entry.key === name && its === handler) this.#removeOwn(entry);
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

  /** `onError` gets the failures that no caller is told of. */
  constructor(
    historySize: number,
    trace: Feed<TraceEvent>,
    onError: (error: Error & { plugin?: string }, name: string) => void,
  ) {
    this.#historySize = historySize;
    this.#trace = trace;
    this.#onError = onError;
  }

  check(): void {}

  add(entry: Entry): () => void {
    this.#table.add(entry);
    return () => this.#table.remove(entry);
  }

  /** Sends one of the runtime's own events. No handler can hold up another, or fail the sender. */
  async announce(name: string, ...args: unknown[]): Promise<void> {
    try {
      const outcome = await this.send(
        { mode: name.startsWith('host:') ? 'emit' : 'parallel', name, args, caller: undefined },
        {},
      );
      for (const error of (outcome as EmitResult | undefined)?.errors ?? []) this.#onError(error, name);
    } catch (error) {
      this.#onError(toError(error), name);
    }
  }

  async send(event: HookEvent, options: EmitOptions): Promise<unknown> {
    if (this.#historySize > 0) {
      const { name, mode, caller } = event;
      if (this.#history.push({ name, mode, caller, time: Date.now() }) >= 2 * this.#historySize)
        this.#history.splice(0, this.#historySize);
    }
    const middleware = this.#middleware;
    const next = async (index: number): Promise<unknown> => {
      const current = middleware[index];
      return current ? current(event, () => next(index + 1)) : this.#dispatch(event, options);
    };
    return next(0);
  }

  async #dispatch(event: HookEvent, options: EmitOptions): Promise<unknown> {
    const { name, mode, args, caller } = event;
    let entries = this.#table.listeners(name, args);
    const outcome: EmitResult = { results: [], errors: [] };
    const call = (entry: Entry, given: unknown[]): Promise<unknown> =>
      this.#call(entry, event, given, options.timeout);

    // The runtime's own events neither wait for a restart nor keep a lazy plugin from resting.
    if (entries.some(({ wake }) => wake) && !/^(plugin:|host:shutdown$)/.test(name)) {
      const waking = wakeAll(entries, caller);
      const sleeper = entries.find(({ wake }) => wake) as Entry;
      const waited =
        options.timeout === undefined
          ? waking
          : withTimeout(waking, options.timeout, sleeper, name).catch((error) => [error]);
      outcome.errors.push(...((await waited) as Error[]));
      entries = this.#table.listeners(name, args);
    }
    entries = entries.filter(({ wake }) => !wake);

    if (mode === 'waterfall') {
      if (outcome.errors[0]) throw outcome.errors[0];
      let value = args[0];
      for (const entry of entries) {
        const result = await call(entry, [value, ...args.slice(1)]);
        if (result !== GONE) value = result;
      }
      return value;
    }

    const settle = (entry: Entry): Promise<{ result: unknown } | { error: Error }> =>
      call(entry, args).then(
        (result) => ({ result }),
        (error) => ({ error: toError(error) }),
      );
    const started = mode === 'parallel' ? entries.map(settle) : [];
    for (const [index, entry] of entries.entries()) {
      if (options.stopOnError && mode !== 'parallel' && outcome.errors.length > 0) break;
      const settled = await (started[index] ?? settle(entry));
      if ('error' in settled) outcome.errors.push(settled.error);
      else if (settled.result !== GONE) outcome.results.push(settled.result);
      if (mode === 'first' && outcome.results.at(-1) !== undefined) break;
    }
    if (mode !== 'first') return outcome;
    if (options.stopOnError && outcome.errors[0]) throw outcome.errors[0];
    for (const error of outcome.errors) this.#onError(error, name);
    return outcome.results.at(-1);
  }

  #call(entry: Entry, event: HookEvent, args: unknown[], timeout: number | undefined): Promise<unknown> {
    const { name, mode, caller } = event;
    if (!this.#table.has(entry)) return this.#callSuccessor(entry, event, args, timeout);
    return traced(this.#trace, { kind: 'hook', name, plugin: entry.plugin, caller }, () => {
      const result = entry.invoke(args, mode === 'waterfall');
      return timeout === undefined ? result : withTimeout(result, timeout, entry, name);
    });
  }

  /** A plugin that was reloaded or restarted while the event was under way still gets it. */
  async #callSuccessor(
    entry: Entry,
    event: HookEvent,
    args: unknown[],
    timeout: number | undefined,
  ): Promise<unknown> {
    const ofOwner = (): Entry[] =>
      this.#table.listeners(event.name, event.args).filter(({ plugin }) => plugin === entry.plugin);
    await wakeAll(ofOwner(), event.caller);
    const successor = ofOwner().find(({ wake, sequence }) => !wake && sequence === entry.sequence);
    return successor ? this.#call(successor, event, args, timeout) : GONE;
  }

  #removeOwn(entry: Entry): void {
    this.#own.delete(entry);
    this.#table.remove(entry);
  }
}
