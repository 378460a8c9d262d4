import {
  AlcoveError,
  type EmitMode,
  type EmitOptions,
  type EmitResult,
  type Gathered,
  quote,
  toError,
} from '@alcove/protocol';
import type { Call } from '../calls/call.ts';
import type { Contexts } from '../calls/contexts.ts';
import { type Trace, traced } from '../diagnostics/trace.ts';
import { type Entry, inOrder, runHostHandler } from './entry.ts';
import { declaredAmong, HandlerQueue } from './handler-queue.ts';
import type { HookTable } from './hook-table.ts';
import { type Later, type Owner, type OwnerOf, type Recipient, WouldDeadlock } from './owner.ts';

export interface HookEvent {
  name: string;
  mode: EmitMode;
  /** Middleware may change these. */
  args: unknown[];
  /** The plugin that sent it. Absent for the host. */
  caller: string | undefined;
}

export interface DispatchParts {
  table: HookTable;
  ownerOf: OwnerOf;
  contexts: Contexts;
  trace: Trace;
  /** Gets the failures that no caller is told of. */
  onError(error: Error & { plugin?: string }, name: string, call: Call): void;
}

/** Stands for a result where no handler has run. */
const SKIPPED = Symbol('skipped');

type Settled = { entry: Entry; result: unknown; error?: undefined } | { entry: Entry; error: Error };
type Deliver = (recipient: Recipient | undefined, owner: Owner | undefined, call: Call) => Promise<unknown>;

function settle(entry: Entry, result: Promise<unknown>): Promise<Settled> {
  return result.then(
    (result) => ({ entry, result }),
    (error) => ({ entry, error: toError(error) }),
  );
}

function gathered(settled: Settled): Gathered[] {
  const { plugin } = settled.entry;
  const owner = plugin === undefined ? {} : { plugin };
  if (settled.error) return [{ ...owner, error: settled.error }];
  return settled.result === SKIPPED ? [] : [{ ...owner, value: settled.result }];
}

/** Takes one event to its handlers. */
export class EventDispatch {
  readonly #parts: DispatchParts;
  readonly #event: HookEvent;
  readonly #call: Call;
  readonly #options: EmitOptions;
  /** The runtime's own events neither wait for a restart nor keep a lazy plugin from idling. */
  readonly #pinned: boolean;
  readonly #parallel: boolean;
  readonly #outcome: EmitResult = { results: [], errors: [] };
  #postponed: Set<Owner> | undefined;

  constructor(parts: DispatchParts, event: HookEvent, call: Call, options: EmitOptions) {
    this.#parts = parts;
    this.#event = event;
    this.#call = call;
    this.#options = options;
    this.#pinned = event.name.startsWith('plugin:') || event.name === 'host:shutdown';
    this.#parallel = event.mode === 'parallel' || event.mode === 'gather';
  }

  run(): Promise<unknown> {
    // Middleware may have waited.
    this.#throwIfAborted();
    return this.#parallel ? this.#atOnce() : this.#oneByOne();
  }

  /** The sender has its rejection already. This keeps later handlers from running, and the reason out of the log. */
  #throwIfAborted(): void {
    const { signal } = this.#options;
    if (signal?.aborted) throw signal.reason;
  }

  readonly #listeners = (): Entry[] => {
    const { name, args } = this.#event;
    const entries = this.#parts.table.listeners(name);
    if (name !== 'plugin:status') return entries;
    const { ownerOf } = this.#parts;
    return entries.filter(
      ({ plugin }) => plugin === undefined || ownerOf(plugin)?.record.version.permissions.hears(name, args),
    );
  };

  async #atOnce(): Promise<EmitResult | Gathered[]> {
    const { args } = this.#event;
    const queue = new HandlerQueue([], this.#listeners, inOrder);
    /** The handlers that ran in place of those of a plugin that was started or reloaded meanwhile. */
    const replaced = new Map<string | undefined, Promise<Settled>[]>();
    const start = (entry: Entry): Promise<unknown> =>
      this.#post(entry, queue, (recipient, owner, call) => {
        if (owner?.publication === entry.publication) return this.#invoke(entry, recipient, args, call);
        if (replaced.has(entry.plugin)) return Promise.resolve(SKIPPED);
        const started = queue
          .remainingOf(entry.plugin)
          .map((its) => settle(its, this.#invoke(its, recipient, args, call)));
        replaced.set(entry.plugin, started);
        return Promise.all(started).then(() => SKIPPED);
      });
    let all = await Promise.all(this.#listeners().map((entry) => settle(entry, start(entry))));
    if (replaced.size > 0) {
      all = all.filter(({ entry }) => !replaced.has(entry.plugin));
      all.push(...(await Promise.all([...replaced.values()].flat())));
      all.sort((a, b) => inOrder(a.entry, b.entry));
    }
    if (this.#event.mode === 'gather') return all.flatMap(gathered);
    for (const settled of all) this.#record(settled);
    return this.#outcome;
  }

  async #oneByOne(): Promise<unknown> {
    const { name, mode } = this.#event;
    const { results, errors } = this.#outcome;
    const stopOnError = this.#options.stopOnError || mode === 'waterfall';
    let args = this.#event.args;
    let entries = this.#listeners();
    const shared = entries.some(({ plugin }) => plugin !== entries[0]?.plugin);
    if (shared && !this.#pinned && entries.some(({ declared }) => declared))
      entries = await this.#startDeclared(entries);
    this.#throwIfAborted();

    const queue = new HandlerQueue(entries, this.#listeners, inOrder);
    for (let next = queue.next; next && !(stopOnError && errors.length > 0); next = queue.next) {
      let delivered = false;
      const result = this.#post(next, queue, (recipient, owner, call) => {
        delivered = true;
        const entry = queue.take(owner);
        return entry ? this.#invoke(entry, recipient, args, call) : Promise.resolve(SKIPPED);
      });
      this.#record(await settle(next, result));
      this.#throwIfAborted();
      if (!delivered) queue.drop(next.plugin);
      if (mode === 'waterfall' && results.length > 0) args = [results.pop(), ...args.slice(1)];
      if (mode === 'first' && results.at(-1) !== undefined) break;
    }

    if (mode === 'emit') return this.#outcome;
    if (stopOnError && errors[0]) throw errors[0];
    for (const error of errors) this.#parts.onError(error, name, this.#call);
    return mode === 'waterfall' ? args[0] : results.at(-1);
  }

  /** Handlers run by priority, so plugins that have only declared theirs are started before any runs. */
  async #startDeclared(entries: Entry[]): Promise<Entry[]> {
    const started = declaredAmong(entries).map((entry) =>
      settle(
        entry,
        this.#post(entry, undefined, async () => SKIPPED),
      ),
    );
    const failed = (await Promise.all(started)).filter(({ error }) => error);
    for (const settled of failed) this.#record(settled);
    return this.#listeners().filter(({ plugin }) => !failed.some(({ entry }) => entry.plugin === plugin));
  }

  #record(settled: Settled): void {
    if (settled.error) this.#outcome.errors.push(settled.error);
    else if (settled.result !== SKIPPED) this.#outcome.results.push(settled.result);
  }

  /** Calls `deliver` in the turn of the entry's owner. Without a `queue`, the event is not sent later instead. */
  #post(entry: Entry, queue: HandlerQueue | undefined, deliver: Deliver): Promise<unknown> {
    const { plugin } = entry;
    const owner = plugin === undefined ? undefined : this.#parts.ownerOf(plugin);
    const { timeout } = this.#options;
    const timedOut = (): Error => {
      const message = `A handler of ${quote(this.#event.name)} took longer than the ${timeout} ms that it was given.`;
      return new AlcoveError('TIMEOUT', message, { plugin });
    };
    return this.#call.limit({ timeout }, timedOut, (call) => {
      if (plugin === undefined) return deliver(undefined, undefined, call);
      if (!owner) return Promise.resolve(SKIPPED);
      const { accepting } = owner;
      let delivered = false;
      const kind = this.#pinned ? 'pinned' : this.#parallel ? 'parallel' : 'event';
      const now = (recipient: Recipient): Promise<unknown> => {
        delivered = true;
        return deliver(recipient, owner, call);
      };
      const later: Later = (outcome, call) =>
        void this.#deliverLater(owner, queue?.remainingOf(plugin) ?? [], outcome, call);
      const result = owner.post(entry, call, kind, now, queue && !this.#pinned ? later : undefined);
      if (delivered) return result;
      return result.catch((error) => {
        if (delivered) throw error;
        // A plugin that was already being stopped is no longer a listener.
        if (this.#pinned || !accepting || error instanceof WouldDeadlock) return SKIPPED;
        throw error;
      });
    });
  }

  /** The sender could not wait for this plugin, so the plugin gets the event now that it is active, and the sender no result. */
  async #deliverLater(owner: Owner, entries: Entry[], outcome: Recipient | Error, call: Call): Promise<void> {
    this.#postponed ??= new Set();
    if (this.#postponed.has(owner)) return;
    this.#postponed.add(owner);
    const { name, args } = this.#event;
    const report = (error: unknown): void => this.#parts.onError(toError(error), name, call);
    if (outcome instanceof Error) return void (owner.accepting && report(outcome));
    for (const entry of entries) {
      const handled = this.#invoke(entry, outcome, args, call).catch(report);
      if (!this.#parallel) await handled;
    }
  }

  #invoke(entry: Entry, recipient: Recipient | undefined, args: unknown[], call: Call): Promise<unknown> {
    const { table, contexts, trace } = this.#parts;
    const { name, mode, caller } = this.#event;
    // It was removed after the event began.
    if (!(recipient ? recipient.has(entry) : table.has(entry))) return Promise.resolve(SKIPPED);
    return traced(trace, { kind: 'hook', name, plugin: entry.plugin, caller, callId: call.id }, () => {
      if (recipient) return recipient.invoke(entry, args, call, mode === 'waterfall');
      const result = runHostHandler(contexts, entry, args, call);
      return mode === 'waterfall' ? result.then((value) => (value === undefined ? args[0] : value)) : result;
    });
  }
}
