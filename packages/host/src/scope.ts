import {
  AlcoveError,
  type Capabilities,
  type Manifest,
  messageOf,
  quote,
  type RefusalEvent,
  type RegistrationKind,
  type StatusEvent,
} from '@alcove/protocol';
import { warnOncePerClass } from '@alcove/rpc';
import { type Call, Calls } from './calls/call.ts';
import { Cancellation } from './calls/cancellation.ts';
import type { UseListener } from './capabilities/permissions.ts';
import { ceilingFor, comparing, slipsIn } from './catalog/ceiling.ts';
import { DefinedContributions } from './catalog/defined-contributions.ts';
import type { Version } from './catalog/version.ts';
import { HostFeed } from './diagnostics/host-feed.ts';
import { Logs } from './diagnostics/logs.ts';
import type { Trace } from './diagnostics/trace.ts';
import { Usage } from './diagnostics/usage.ts';
import { HostLimits } from './host-limits.ts';
import type { HostOptions } from './options.ts';
import { Changes } from './registries/changes.ts';
import { CommandRegistry } from './registries/commands.ts';
import { ContributionRegistry } from './registries/contributions.ts';
import type { Registry } from './registries/entry.ts';
import { HookRegistry } from './registries/hooks.ts';
import type { OwnerOf } from './registries/owner.ts';
import { RouteRegistry } from './registries/routes.ts';
import { ServiceRegistry } from './registries/services.ts';
import { ViewRegistry } from './registries/views.ts';
import type { Resources } from './resources.ts';
import { HostSchedules } from './schedules/host-schedules.ts';
import { HostStorage } from './storage/host-storage.ts';

/** The options, registries and logs of one host, root or child. No other tenant can see them. */
export class Scope {
  readonly options: HostOptions;
  readonly resources: Resources;
  /** The id of a child host. */
  readonly id: string | undefined;
  /** The ids from the root down, or `undefined` if one is missing. */
  readonly tenant: string[] | undefined;
  readonly logs: Logs;
  readonly trace: Trace;
  readonly usage: Usage;
  readonly limits: HostLimits;
  readonly storage: HostStorage;
  readonly commands: CommandRegistry;
  readonly hooks: HookRegistry;
  readonly views: ViewRegistry;
  readonly routes: RouteRegistry;
  readonly services: ServiceRegistry;
  readonly contributions: ContributionRegistry;
  readonly schedules: HostSchedules;
  readonly registries: Record<RegistrationKind, Registry>;
  readonly pluginChanges: Changes;
  readonly calls: Calls;
  /** Cancelled when the host shuts down. Every wait for the application's code ends with it. */
  readonly closing = new Cancellation();
  /** Whether any of its sandboxes has a document. */
  readonly hasDom: boolean;
  readonly onLossyInstance: ReturnType<typeof warnOncePerClass>;
  onUse: UseListener | undefined;
  readonly #ownerOf: OwnerOf;
  readonly #warnedOf = new Set<string>();

  constructor(options: HostOptions, resources: Resources, ownerOf: OwnerOf, parent?: Scope, id?: string) {
    this.#ownerOf = ownerOf;
    this.hasDom = resources.sandboxes.some(({ dom }) => dom);
    this.options = options;
    this.resources = resources;
    this.id = id;
    this.tenant = parent ? (id === undefined ? undefined : parent.tenant && [...parent.tenant, id]) : [];
    this.storage = new HostStorage(resources.storage, this.tenant);
    this.limits = new HostLimits(options.limits, parent?.limits, () => ({
      tenant: id,
      tenantPath: this.tenantPath,
    }));
    const host = { id, path: this.tenant };
    this.logs = parent
      ? new Logs(options.logger ?? console, options.logLevel ?? 'debug', host, parent.logs)
      : resources.logs;
    this.logs.stacks = options.stacks;
    this.onLossyInstance =
      parent?.onLossyInstance ?? warnOncePerClass((message) => this.logs.write('warn', message));
    const onListenerError = (error: unknown): void =>
      this.logs.write('error', `A subscriber failed: ${messageOf(error)}`);
    const contracts = options.contracts ?? {};
    this.pluginChanges = new Changes(onListenerError);
    this.trace = new HostFeed(host, parent?.trace, onListenerError);
    this.usage = new Usage(new HostFeed(host, parent?.usage.feed, onListenerError), resources.contexts);
    const calls = new Calls(resources.contexts, () => resources.waits.changed());
    this.calls = calls;
    this.commands = new CommandRegistry(calls, ownerOf, contracts, this.trace, onListenerError);
    this.hooks = new HookRegistry(options.hookHistory ?? 0, calls, {
      ownerOf,
      trace: this.trace,
      onError: (error, name, call) => this.#report(error, `A handler of ${quote(name)}`, call),
    });
    const viewHost = {
      network: resources.network,
      logs: this.logs,
      hasDom: this.hasDom,
      onRefusal: this.onRefusal,
    };
    this.views = new ViewRegistry(calls, ownerOf, viewHost, onListenerError, parent?.views);
    const { passCredentials = [] } = options;
    const passedTo = (plugin: string): unknown =>
      typeof passCredentials === 'function'
        ? passCredentials({ plugin, tenant: id, tenantPath: this.tenantPath })
        : (passCredentials ?? []);
    this.routes = new RouteRegistry(calls, ownerOf, this.trace, passedTo, (error, request, call) =>
      this.#report(error, quote(request), call),
    );
    this.services = new ServiceRegistry(
      calls,
      ownerOf,
      options.providers ?? [],
      parent?.services,
      contracts,
      this.trace,
    );
    this.contributions = new ContributionRegistry(
      parent?.contributions.defined ??
        new DefinedContributions(options.contributions, (message) => this.logs.write('warn', message)),
      onListenerError,
    );
    this.schedules = new HostSchedules(this, new Changes(onListenerError));
    const { routes: route, middleware } = this.routes;
    this.registries = {
      command: this.commands,
      hook: this.hooks,
      view: this.views,
      service: this.services,
      route,
      middleware,
    };
    if (typeof options.grant !== 'function') this.#warnOfSlips(options.grant ?? {});
  }

  get closed(): boolean {
    return this.closing.cancelled;
  }

  /** `tenant` as the application's code gets it: a copy, because storage is kept by these ids. */
  get tenantPath(): string[] | undefined {
    return this.tenant && [...this.tenant];
  }

  /** In lower case, as a URL has them. */
  get privateHosts(): string[] {
    return (this.options.privateHosts ?? []).map((name) => name.toLowerCase());
  }

  assertOpen(plugin?: string): void {
    if (this.closed) throw new AlcoveError('PLUGIN_STOPPED', 'The host has shut down.', { plugin });
  }

  /** Like `assertOpen`, but it also throws while `shutdown` is draining. */
  assertAccepting(): void {
    this.assertOpen();
    if (this.calls.refusingNew) throw new AlcoveError('PLUGIN_STOPPED', 'The host is shutting down.');
  }

  close(): void {
    this.closing.cancel(new AlcoveError('PLUGIN_STOPPED', 'The host has shut down.'));
  }

  /** Asks this host's `grant` for the most that a plugin may hold. `running` is the version that a reload replaces. */
  async ceilingFor(manifest: Manifest, running?: Version): Promise<Capabilities> {
    this.assertOpen();
    const { grant } = this.options;
    // A page cannot see addresses, so it refuses none. Only the root's grant can open one.
    const guarded = this.resources.platform.pageOrigin === undefined && this.tenant?.length === 0;
    const previous =
      running && typeof grant === 'function'
        ? (comparing.loaded ?? (await this.closing.race(comparing.load()))).previousOf(
            running,
            manifest,
            guarded,
          )
        : undefined;
    const ceiling = await this.closing.race(ceilingFor(grant, manifest, previous));
    this.#warnOfSlips(ceiling);
    return ceiling;
  }

  readonly onRefusal = (event: RefusalEvent): void => {
    const counts = this.#ownerOf(event.plugin)?.record.counts;
    if (counts) counts.refusals++;
    this.hooks.announce('plugin:refused', [event]);
  };

  announceStatus(event: StatusEvent): void {
    this.pluginChanges.note();
    this.hooks.announce('plugin:status', [event]);
  }

  /** Tells of a plugin's failure, unless `onError` asks for silence. */
  warn(message: string): void {
    if (this.options.onError !== 'skip') this.logs.write('warn', message);
  }

  #warnOfSlips(ceiling: Capabilities): void {
    for (const warning of slipsIn(ceiling)) {
      if (!this.#warnedOf.has(warning)) this.logs.write('warn', warning);
      this.#warnedOf.add(warning);
    }
  }

  /** A plugin's own failures count against its `logLinesPerSecond`. */
  #report(error: Error & { plugin?: string }, subject: string, { id }: Call): void {
    const message = `${subject} failed: ${this.logs.describe(error)}`;
    const log = this.#ownerOf(error.plugin as string)?.record.log;
    if (log) log.write('error', message, id);
    else this.logs.write('error', message, undefined, id);
  }
}
