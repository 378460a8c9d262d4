import { AlcoveError, messageOf, quote, type RegistrationKind } from '@alcove/protocol';
import { Feed } from './diagnostics/feed.ts';
import { Logs } from './diagnostics/logs.ts';
import type { TraceEvent } from './diagnostics/trace.ts';
import type { HostOptions } from './options.ts';
import type { Instance } from './plugins/instance.ts';
import type { PluginState } from './plugins/state.ts';
import { Changes } from './registries/changes.ts';
import { CommandRegistry } from './registries/commands.ts';
import { checkContracts } from './registries/contracts.ts';
import type { Registry } from './registries/entry.ts';
import { HookRegistry } from './registries/hooks.ts';
import { RouteRegistry } from './registries/routes.ts';
import { ServiceRegistry } from './registries/services.ts';
import { ViewRegistry } from './registries/views.ts';
import type { Resources } from './resources.ts';

export function notLoaded(plugin: string): AlcoveError {
  return new AlcoveError('NOT_FOUND', `No plugin named ${quote(String(plugin))} is loaded.`, { plugin });
}

/** All that belongs to one host, root or child, and that no other tenant can see. */
export class Scope {
  readonly options: HostOptions;
  readonly resources: Resources;
  /** The id of a child host. */
  readonly id: string | undefined;
  /** The ids from the root down, or `undefined` if one is missing. */
  readonly tenant: string[] | undefined;
  readonly logs: Logs;
  readonly trace: Feed<TraceEvent>;
  readonly commands: CommandRegistry;
  readonly hooks: HookRegistry;
  readonly views: ViewRegistry;
  readonly routes: RouteRegistry;
  readonly services: ServiceRegistry;
  readonly registries: Record<RegistrationKind, Registry>;
  readonly pluginChanges: Changes;
  readonly plugins = new Map<string, PluginState>();
  /** Every sandbox that has not ended, also one that is being replaced. */
  readonly instances = new Set<Instance>();
  /** Those that are in a lifecycle step. */
  readonly stepping = new Set<Instance>();
  closed = false;

  constructor(options: HostOptions, resources: Resources, parent?: Scope, id?: string) {
    this.options = options;
    this.resources = resources;
    this.id = id;
    this.tenant = parent ? (id === undefined ? undefined : parent.tenant && [...parent.tenant, id]) : [];
    this.logs = new Logs(options.logger ?? console, options.logLevel ?? 'debug', id);
    const onListenerError = (error: unknown): void =>
      this.logs.write('error', `A subscriber failed: ${messageOf(error)}`);
    const contracts = checkContracts(options.contracts ?? {});
    this.pluginChanges = new Changes(onListenerError);
    this.trace = new Feed(onListenerError);
    this.commands = new CommandRegistry(contracts, this.trace, onListenerError);
    this.hooks = new HookRegistry(options.hookHistory ?? 0, this.trace, (error, name) =>
      this.#report(error, `A handler of ${quote(name)}`),
    );
    this.views = new ViewRegistry(onListenerError, this, parent?.views);
    this.routes = new RouteRegistry(options.passCredentials ?? [], (error, request) =>
      this.#report(error, quote(request)),
    );
    this.services = new ServiceRegistry(options.providers ?? [], parent?.services, contracts);
    const { routes: route, middleware } = this.routes;
    this.registries = {
      command: this.commands,
      hook: this.hooks,
      view: this.views,
      service: this.services,
      route,
      middleware,
    };
  }

  plugin(name: string): PluginState {
    const plugin = this.plugins.get(name);
    if (plugin) return plugin;
    throw notLoaded(name);
  }

  /** In lower case, as a URL has them. */
  get privateHosts(): string[] {
    return (this.options.privateHosts ?? []).map((name) => name.toLowerCase());
  }

  assertOpen(plugin?: string): void {
    if (this.closed) throw new AlcoveError('PLUGIN_STOPPED', 'The host has shut down.', { plugin });
  }

  /** Tells of a plugin's failure, unless `onError` asks for silence. */
  warn(message: string): void {
    if (this.options.onError !== 'skip') this.logs.write('warn', message);
  }

  /** A plugin's own failures come out of its own share of the log. */
  #report(error: Error & { plugin?: string }, subject: string): void {
    const message = `${subject} failed: ${error.message}`;
    const plugin = this.plugins.get(error.plugin as string);
    if (plugin) plugin.log.write('error', message);
    else this.logs.write('error', message);
  }
}
