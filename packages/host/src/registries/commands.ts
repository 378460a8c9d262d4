import {
  AlcoveError,
  type CommandCalls,
  type CommandId,
  didYouMean,
  type Manifest,
  quote,
} from '@alcove/protocol';
import type { Feed } from '../diagnostics/feed.ts';
import { type TraceEvent, traced } from '../diagnostics/trace.ts';
import { Changes } from './changes.ts';
import { type Contracts, callUnder, commandContract } from './contracts.ts';
import { type Entry, hostEntry, inOrder, type Registry, taken } from './entry.ts';

export interface CommandInfo {
  id: string;
  title?: string;
  /** Absent for the host's own. */
  plugin?: string;
}

export interface Commands extends CommandCalls {
  has(id: CommandId): boolean;
  /** Includes the declared commands of lazy plugins that have not started. */
  list(): CommandInfo[];
  /** Calls `listener` with the list now and after each change. */
  subscribe(listener: (commands: CommandInfo[]) => void): () => void;
}

export class CommandRegistry implements Registry {
  readonly #entries = new Map<string, Entry>();
  /** A command in a manifest belongs to that plugin from loading on, so nobody can get there first. */
  readonly #declared = new Map<string, { plugin: string; title: string | undefined }>();
  readonly #contracts: Contracts;
  readonly #trace: Feed<TraceEvent>;
  readonly #changes: Changes;

  readonly api: Commands = {
    register: (id, handler, options) => {
      const entry = { ...hostEntry(id, handler), title: options?.title };
      if (this.#entries.has(id)) throw taken('command', entry, this.ownerOf(id));
      this.check(entry);
      return this.add(entry);
    },
    run: (id, ...args) => this.run(id, args, undefined) as Promise<never>,
    has: (id) => this.#entries.has(id),
    list: () =>
      [...this.#entries.values()]
        .sort(inOrder)
        .map(({ key: id, plugin, title = this.#declared.get(id)?.title }) => ({
          id,
          ...(title !== undefined && { title }),
          ...(plugin !== undefined && { plugin }),
        })),
    subscribe: (listener) => this.#changes.watch(this.api.list, listener),
  };

  constructor(contracts: Contracts, trace: Feed<TraceEvent>, onError: (error: unknown) => void) {
    this.#contracts = contracts;
    this.#trace = trace;
    this.#changes = new Changes(onError);
  }

  ownerOf(id: string): string | undefined {
    return this.#entries.get(id)?.plugin;
  }

  assertDeclarable({ name, contributes }: Manifest): void {
    for (const { id } of contributes.commands) this.check({ plugin: name, key: id });
  }

  declare({ name, contributes }: Manifest): void {
    for (const { id, title } of contributes.commands) this.#declared.set(id, { plugin: name, title });
  }

  undeclare({ contributes }: Manifest): void {
    for (const { id } of contributes.commands) this.#declared.delete(id);
  }

  check(entry: Pick<Entry, 'plugin' | 'key'>): void {
    const holder = this.#entries.get(entry.key) ?? this.#declared.get(entry.key);
    if (holder && holder.plugin !== entry.plugin) throw taken('command', entry, holder.plugin);
  }

  add(entry: Entry): () => void {
    this.#entries.set(entry.key, entry);
    this.#changes.note();
    return () => {
      if (this.#entries.get(entry.key) === entry) this.#entries.delete(entry.key);
      this.#changes.note();
    };
  }

  /** `own` is the caller's own entry for the command, which may not be in the registry yet. */
  run(id: string, args: unknown[], caller: string | undefined, own?: Entry): Promise<unknown> {
    const entry = own ?? this.#entries.get(id);
    if (!entry) return Promise.reject(this.#missing(id, caller));
    if (!entry.wake) return this.#call(entry, args, caller);
    return entry.wake(caller).then(() => {
      const woken = this.#entries.get(id);
      if (!woken || woken === entry || woken.plugin !== entry.plugin) throw this.#missing(id, caller);
      return this.run(id, args, caller);
    });
  }

  #call(entry: Entry, args: unknown[], caller: string | undefined): Promise<unknown> {
    const { key: name, plugin } = entry;
    const contract = commandContract(this.#contracts, name);
    if (!contract && !this.#trace.active) return entry.invoke(args);
    return traced(this.#trace, { kind: 'command', name, plugin, caller }, () =>
      contract
        ? callUnder(
            contract,
            { subject: `The command ${quote(name)}`, caller, provider: plugin },
            args,
            (checked) => entry.invoke(checked),
          )
        : entry.invoke(args),
    );
  }

  #missing(id: string, caller: string | undefined): AlcoveError {
    const plugin = this.#declared.get(id)?.plugin;
    // Only the host is told of other commands: a plugin may not be granted them.
    const suggestion =
      caller === undefined && plugin === undefined ? didYouMean(String(id), [...this.#entries.keys()]) : '';
    const hint =
      plugin === undefined
        ? suggestion
        : ` ${quote(plugin)} declares it, but is not running or has not registered it.`;
    return new AlcoveError('NOT_FOUND', `There is no command ${quote(String(id))}.${hint}`, {
      plugin: plugin ?? caller,
    });
  }
}
