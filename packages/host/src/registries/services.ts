import { AlcoveError, quote, type ServiceShape } from '@alcove/protocol';
import { reportingUnhandled } from '@alcove/rpc';
import { assertReachable, keyName, type ServiceKey, standInFor } from '@alcove/services';
import type { Call, Calls } from '../calls/call.ts';
import { type Trace, traced } from '../diagnostics/trace.ts';
import { assertMethods, type Contracts, callUnder, methodContract } from './contracts.ts';
import { type Entry, type Registry, taken } from './entry.ts';
import { type OwnerOf, post } from './owner.ts';
import { type HostProvider, Providers } from './providers.ts';

/** Which services a plugin might be allowed, so that it is told of those and not of every change. */
export interface Interest {
  tokens: string[];
  owners: string[];
}

type Watcher = (token: string) => void;

/** The services that plugins provide, beside the application's own. */
export class ServiceRegistry implements Registry {
  readonly providers: Providers;
  readonly #entries = new Map<string, Entry>();
  /** Tokens and watchers by topic: `*`, `token <name>` or `owner <name>`. */
  readonly #tokens = new Map<string, Set<string>>();
  readonly #watchers = new Map<string, Set<Watcher>>();
  readonly #contracts: Contracts;
  readonly #calls: Calls;
  readonly #ownerOf: OwnerOf;
  readonly #trace: Trace;

  constructor(
    calls: Calls,
    ownerOf: OwnerOf,
    providers: HostProvider[],
    parent: ServiceRegistry | undefined,
    contracts: Contracts,
    trace: Trace,
  ) {
    this.#trace = trace;
    this.#calls = calls;
    this.#ownerOf = ownerOf;
    this.providers = new Providers(providers, parent?.providers, (key) => this.#standIn(key));
    this.#contracts = contracts;
  }

  get(token: string): Entry | undefined {
    return this.#entries.get(token);
  }

  /** Whether the plugin of an entry has an instance whose registrations are in force. */
  hasOwner({ plugin }: Entry): boolean {
    return this.#ownerOf(plugin as string)?.current !== undefined;
  }

  check(entry: Entry): void {
    const holder = this.#entries.get(entry.key);
    if (this.providers.has(entry.key)) throw taken('service', entry, undefined);
    if (holder && holder.plugin !== entry.plugin) throw taken('service', entry, holder.plugin);
    this.assertContract(entry.key, entry.shape as ServiceShape, entry.plugin);
  }

  assertContract(token: string, shape: ServiceShape, plugin: string | undefined): void {
    assertMethods(this.#contracts, token, shape, plugin);
  }

  add(entry: Entry): () => void {
    const token = entry.key;
    const topics = ['*', `token ${token}`, `owner ${entry.plugin}`];
    const tell = (): void => {
      for (const topic of topics) for (const watcher of this.#watchers.get(topic) ?? []) watcher(token);
    };
    this.#entries.set(token, entry);
    const unlist = join(this.#tokens, topics, token);
    tell();
    return () => {
      if (this.#entries.get(token) !== entry) return;
      this.#entries.delete(token);
      unlist();
      tell();
    };
  }

  /** Calls `watcher` for each plugin-provided service of interest that is there now, and each that changes. */
  watch({ tokens, owners }: Interest, watcher: Watcher): () => void {
    const topics = tokens.some((token) => token.includes('*'))
      ? ['*']
      : [...tokens.map((token) => `token ${token}`), ...owners.map((owner) => `owner ${owner}`)];
    for (const topic of topics) for (const token of this.#tokens.get(topic) ?? []) watcher(token);
    return join(this.#watchers, topics, watcher);
  }

  /** Calls a plugin's service by its name, so that a proxy outlives a restart of the provider. */
  async call(token: string, method: string, args: unknown[], call: Call): Promise<unknown> {
    const { caller } = call;
    const entry = this.#entries.get(token);
    if (!entry) throw this.missing(token, caller);
    assertReachable(token, entry.shape as ServiceShape, method);
    const parties = { caller, provider: entry.plugin };
    return this.invoke(
      token,
      method,
      args,
      parties,
      () => call.id,
      (checked) =>
        post(this.#ownerOf, entry, call, 'call', (recipient) =>
          recipient.has(entry)
            ? recipient.invoke(entry, [method, ...checked], call)
            : Promise.reject(this.missing(token, caller)),
        ),
    );
  }

  /** Makes a call under its contract, and traces it. `callId` is asked only for a trace. */
  invoke(
    token: string,
    method: string,
    args: unknown[],
    parties: { caller: string | undefined; provider: string | undefined },
    callId: () => string,
    call: (args: unknown[]) => Promise<unknown>,
  ): Promise<unknown> {
    const contract = methodContract(this.#contracts, token, method);
    const checkedCall = (): Promise<unknown> =>
      contract
        ? callUnder(contract, { ...parties, subject: `A call to ${quote(`${token}.${method}`)}` }, args, call)
        : call(args);
    if (!this.#trace.activeWithTenants) return checkedCall();
    const { caller, provider: plugin } = parties;
    const name = method === '' ? token : `${token}.${method}`;
    return traced(this.#trace, { kind: 'service', name, plugin, caller, callId: callId() }, checkedCall);
  }

  #standIn(key: ServiceKey): unknown {
    const entry = typeof key === 'string' ? this.#entries.get(key) : undefined;
    if (!entry?.shape) throw this.missing(keyName(key), undefined);
    const log = this.#ownerOf(entry.plugin as string)?.record.log;
    const report = (reason: unknown): void => log?.unhandled(reason);
    return standInFor(entry.shape, (method, args) =>
      reportingUnhandled(this.call(entry.key, method, args, this.#calls.begin()), args, report),
    );
  }

  missing(token: string, plugin: string | undefined): AlcoveError {
    return new AlcoveError(
      'NOT_FOUND',
      `Neither the host nor a running plugin provides the service ${quote(token)}.`,
      { plugin },
    );
  }
}

/** Puts `member` under each topic, and returns a function that takes it out. */
function join<T>(table: Map<string, Set<T>>, topics: string[], member: T): () => void {
  for (const topic of topics) table.set(topic, (table.get(topic) ?? new Set()).add(member));
  return () => {
    for (const topic of topics)
      if (table.get(topic)?.delete(member) && table.get(topic)?.size === 0) table.delete(topic);
  };
}
