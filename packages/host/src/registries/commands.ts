import {
  AlcoveError,
  COMMAND_OPTIONS,
  type CommandCalls,
  type CommandContribution,
  type CommandId,
  type CommandRunner,
  checkRunOptions,
  didYouMean,
  type Manifest,
  type OptionKeys,
  quote,
  RUN_OPTIONS,
  type RunOptions,
  refuseSlips,
} from '@alcove/protocol';
import type { Call, Calls } from '../calls/call.ts';
import { type Trace, traced } from '../diagnostics/trace.ts';
import { Changes } from './changes.ts';
import { type Contracts, callUnder, commandContract } from './contracts.ts';
import { type Entry, hostEntry, inOrder, type Registry, runHostHandler, taken } from './entry.ts';
import { type OwnerOf, post, type Recipient } from './owner.ts';

export interface CommandInfo {
  id: string;
  title?: string;
  description?: string;
  /** Absent for the host's own. */
  plugin?: string;
}

/**
 * With the further fields of its entry in `contributes.commands`, such as `icon`. Nothing has checked those. A `plugin`
 * among them is replaced by the owner's name.
 */
type ListedCommand = CommandInfo & Record<string, unknown>;

export interface CallOptions extends RunOptions {
  /**
   * The `callId` of its log entries and trace events, of up to 200 characters. The plugin can read it. Without one,
   * it is a number that is unique in the host.
   */
  id?: string | undefined;
}

/** The type of `host.commands`. */
export interface Commands extends CommandCalls {
  /**
   * Runs commands with a deadline, a signal or an id. A call that ends while it waits for its plugin never runs.
   *
   * @example
   * await host.commands.with({ timeout: 2000, signal, id: 'req-7' }).run('report.build', month);
   */
  with(options: CallOptions): CommandRunner;
  /** Whether the command can be run now. It does not start a lazy plugin. */
  has(id: CommandId): boolean;
  /** Every command, in handler order. It includes the declared commands of lazy plugins that have not started. */
  list(): ListedCommand[];
  /** Calls `listener` with the list now and after each change. */
  subscribe(listener: (commands: ListedCommand[]) => void): () => void;
}

/** A command that its own plugin runs. It stays in the calling instance, which may not be in the registry. */
export interface OwnCommand {
  entry: Entry;
  recipient: Recipient;
}

const CALL_OPTIONS: OptionKeys<CallOptions> = { ...RUN_OPTIONS, id: true };

function checkCallOptions(options: CallOptions): void {
  checkRunOptions(options, CALL_OPTIONS);
  const { id = '-' } = options;
  if (typeof id !== 'string' || id === '' || id.length > 200 || !id.isWellFormed())
    throw new TypeError('`id` must be text of 1 to 200 characters.');
}

export class CommandRegistry implements Registry {
  readonly #entries = new Map<string, Entry>();
  /** A command in a manifest belongs to that plugin from loading on, so nobody can get there first. */
  readonly #declared = new Map<string, { plugin: string; fields: CommandContribution }>();
  readonly #contracts: Contracts;
  readonly #trace: Trace;
  readonly #changes: Changes;
  readonly #calls: Calls;
  readonly #ownerOf: OwnerOf;

  readonly api: Commands = {
    register: (id, handler, options) => {
      refuseSlips(options, '`commands.register`', COMMAND_OPTIONS);
      const entry = { ...hostEntry('command', id, handler), title: options?.title };
      if (this.#entries.has(id)) throw taken('command', entry, this.ownerOf(id));
      this.check(entry);
      return this.add(entry);
    },
    run: (id, ...args) => this.run(id, args, this.#calls.begin()) as Promise<never>,
    with: (given) => {
      checkCallOptions(given);
      const options = { ...given };
      return {
        run: (id, ...args) =>
          this.runWith(id, args, this.#calls.begin(undefined, options.id), options) as Promise<never>,
      };
    },
    has: (id) => this.#entries.has(id),
    list: () =>
      [...this.#entries.values()].sort(inOrder).map(({ key: id, plugin, title }) => ({
        // A declared command has a `plugin`, so the host's own fields replace any that a manifest has given.
        ...(plugin !== undefined && this.#declared.get(id)?.fields),
        id,
        ...(title !== undefined && { title }),
        ...(plugin !== undefined && { plugin }),
      })),
    subscribe: (listener) => this.#changes.watch(this.api.list, listener),
  };

  constructor(
    calls: Calls,
    ownerOf: OwnerOf,
    contracts: Contracts,
    trace: Trace,
    onError: (error: unknown) => void,
  ) {
    this.#calls = calls;
    this.#ownerOf = ownerOf;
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
    for (const fields of contributes.commands) this.#declared.set(fields.id, { plugin: name, fields });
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

  runWith(id: string, args: unknown[], call: Call, options: RunOptions, own?: OwnCommand): Promise<unknown> {
    const plugin = (own?.entry ?? this.#entries.get(id))?.plugin;
    const timedOut = (): Error => {
      const message = `The command ${quote(id)} took longer than the ${options.timeout} ms that it was given.`;
      return new AlcoveError('TIMEOUT', message, { plugin });
    };
    return call.limit(options, timedOut, (limited) => this.run(id, args, limited, own));
  }

  run(id: string, args: unknown[], call: Call, own?: OwnCommand): Promise<unknown> {
    const { caller } = call;
    const entry = own?.entry ?? this.#entries.get(id);
    if (!entry) return Promise.reject(this.#missing(id, caller));
    const contract = commandContract(this.#contracts, id);
    if (!contract && !this.#trace.active) return this.#send(entry, args, call, own);
    const { plugin } = entry;
    return traced(this.#trace, { kind: 'command', name: id, plugin, caller, callId: call.id }, () => {
      if (!contract) return this.#send(entry, args, call, own);
      const parties = { subject: `The command ${quote(id)}`, caller, provider: plugin };
      return callUnder(contract, parties, args, (checked) => this.#send(entry, checked, call, own));
    });
  }

  #send(entry: Entry, args: unknown[], call: Call, own: OwnCommand | undefined): Promise<unknown> {
    if (own) return own.recipient.invoke(entry, args, call);
    if (entry.handler)
      return this.#calls.track(call, runHostHandler(this.#calls.contexts, entry, args, call));
    const owner = this.#ownerOf(entry.plugin as string);
    if (owner?.recipient && !call.late) return owner.recipient.invoke(entry, args, call);
    return post(this.#ownerOf, entry, call, 'call', (recipient) =>
      recipient.has(entry)
        ? recipient.invoke(entry, args, call)
        : Promise.reject(this.#missing(entry.key, call.caller)),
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
