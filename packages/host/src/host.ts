import { ASYNC_DISPOSE, isOptionObject, SNIPPET_NAME } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { Constructor, Token } from '@alcove/services';
import { type ApplicationStorage, applicationStorage } from './application-storage.ts';
import type { PluginSource } from './catalog/sources/locate.ts';
import type { Version } from './catalog/version.ts';
import {
  checkChildOptions,
  checkFlag,
  checkHostOptions,
  checkReloadOptions,
  checkShutdownOptions,
  optionsOf,
  refuseIgnored,
} from './check-options.ts';
import type { HostSubscribable } from './diagnostics/host-feed.ts';
import type { LogEntry } from './diagnostics/logs.ts';
import { type TraceEvent, type TraceKind, traced } from './diagnostics/trace.ts';
import type { UsageIncrement } from './diagnostics/usage.ts';
import type { BatchResult } from './lifecycle/lifecycle.ts';
import { type Plugins, pluginsOf } from './lifecycle/list.ts';
import { Loader } from './lifecycle/loader.ts';
import type {
  ChildHostOptions,
  ConfigureOptions,
  HostOptions,
  ReloadOptions,
  ShutdownOptions,
  StopOptions,
} from './options.ts';
import type { Platform } from './platform.ts';
import type { Commands } from './registries/commands.ts';
import type { Contributions } from './registries/contributions.ts';
import type { HostHooks } from './registries/hooks.ts';
import type { CheckedProviders, HostProvider, ProviderList, WithProviders } from './registries/providers.ts';
import type { Views } from './registries/views.ts';
import { Resources } from './resources.ts';
import type { Schedules } from './schedules/host-schedules.ts';
import type { Scope } from './scope.ts';
import type { EvaluateOptions, Evaluation } from './snippets/options.ts';
import { PluginChanges } from './tenants/changes.ts';
import { TENANCY, Tenancy } from './tenants/tenancy.ts';

/** Stops watching. `ready` resolves once no change can be missed any more. */
export type Unwatch = (() => Promise<void>) & { ready: Promise<void> };

type Env = Record<string, unknown>;

/** It is loaded for the first snippet, so that a page that runs none does not download it. */
const snippets = new LazyPart('snippets', 'evaluate', () => import('./snippets/evaluate.ts'));

/** What a root host and a child host have in common. */
export class BaseHost<Values = Record<string, unknown>> {
  /** The loaded plugins, with their status and statistics. */
  readonly plugins: Plugins;
  /** Runs, lists and registers commands. The application needs no grant here, nor for `hooks` and `views`. */
  readonly commands: Commands;
  /** Sends and hears events. */
  readonly hooks: HostHooks;
  /** Lists, draws and registers views. */
  readonly views: Views;
  /** Lists what plugins contribute under the names in the option `contributions`. */
  readonly contributions: Contributions<Values>;
  /** Lists the commands that run on a schedule. */
  readonly schedules: Schedules;
  /** Every log entry, whatever `logLevel` is. */
  readonly logs: HostSubscribable<LogEntry>;
  /** Every command and hook handler that ends. With `{ tenants: true }`, also routes, services and snippets. */
  readonly trace: HostSubscribable<TraceEvent, TraceEvent<TraceKind>>;
  /**
   * What plugins and snippets use, in increments that add up. They come at least once a second while there are any,
   * and before `shutdown` resolves. A process that ends without a shutdown loses the last ones. A listener runs in
   * no call's async context.
   *
   * @example
   * host.usage.subscribe(({ tenantPath, cpuMs }) => bill(tenantPath, cpuMs), { tenants: true });
   */
  readonly usage: HostSubscribable<UsageIncrement>;
  /**
   * A standard fetch handler that answers from plugins' routes. It needs no `this`. The most specific path answers,
   * and `GET` also takes `HEAD` unless that has its own route. No route is a 404 or 405. A plugin's error is
   * logged, and is answered with a bare 500 or 504.
   */
  readonly fetch: (request: Request) => Promise<Response>;
  readonly #tenancy: Tenancy;
  readonly #changes: PluginChanges;
  /** From the root's down to its own. */
  readonly #scopes: Scope[];

  /** @internal */
  constructor(tenancy: Tenancy, above: Scope[] = []) {
    const { scope } = tenancy;
    this.#scopes = [...above, scope];
    this.#tenancy = tenancy;
    this.#changes = new PluginChanges(tenancy);
    this.plugins = pluginsOf(scope, tenancy.lifecycle.plugins);
    this.commands = scope.commands.api;
    this.hooks = scope.hooks.api;
    this.views = scope.views.api;
    this.contributions = scope.contributions.api as Contributions<Values>;
    this.schedules = scope.schedules.api;
    this.logs = { subscribe: scope.logs.feed.subscribe };
    this.trace = { subscribe: scope.trace.subscribe };
    this.usage = { subscribe: scope.usage.feed.subscribe };
    this.fetch = (request) => scope.routes.fetch(request);
  }

  /** The application's own services come back as they are. The methods of a plugin's return promises. */
  resolve<K extends keyof Alcove.Services>(token: K): Alcove.Services[K];
  resolve<T = unknown>(token: Token<T> | Constructor<T> | symbol): T;
  resolve(token: string | Constructor | symbol): unknown {
    return this.#tenancy.scope.services.providers.resolve(token);
  }

  /**
   * What a plugin has stored in this host, also if it is not loaded. The name of the host's snippets is `@snippet`.
   *
   * @example
   * const exported = await tenant.storage('crm').list();
   * await tenant.storage('crm').clear();
   */
  storage(name: string): ApplicationStorage;
  storage(name: string, ...extra: unknown[]): ApplicationStorage {
    refuseIgnored(extra, '`storage`', "one name. For a tenant's data, call that tenant's `storage`");
    return applicationStorage(this.#tenancy.lifecycle, name);
  }

  /**
   * Runs a string of JavaScript or TypeScript, with top-level `await` and `return`, in a sandbox that is used once.
   * It rejects with an `EvaluationError`.
   *
   * @example
   * const { value, logs } = await host.evaluate('return (await db.rows(month)).length;', { bindings: { db, month } });
   */
  evaluate<Value = unknown>(code: string, options: EvaluateOptions = {}): Promise<Evaluation<Value>> {
    const { calls, trace } = this.#tenancy.scope;
    const call = calls.begin();
    const run = async (): Promise<Evaluation> => {
      const { evaluate } = snippets.loaded ?? (await snippets.load());
      return evaluate(this.#scopes, call, code, options);
    };
    const subject = { name: SNIPPET_NAME, plugin: SNIPPET_NAME, caller: undefined, callId: call.id };
    const evaluated = traced(trace, { kind: 'snippet', ...subject }, run);
    // `track` handles a rejection, and the caller's promise must still count as unhandled.
    return calls.track(call, evaluated).then((evaluation) => evaluation as Evaluation<Value>);
  }

  /** Initializes the named plugins and their dependencies, then activates them, in dependency order. */
  bootstrap(plugins?: 'all' | string[]): Promise<BatchResult>;
  async bootstrap(plugins: 'all' | string[] = 'all', ...extra: unknown[]): Promise<BatchResult> {
    refuseIgnored(extra, '`bootstrap`', "'all', or one list of names");
    return this.#tenancy.bootstrap(plugins === 'all' ? undefined : [plugins].flat());
  }

  /** @internal For `alcove/installs`, the cluster, the test kit and the command line. */
  [TENANCY](): Tenancy {
    return this.#tenancy;
  }

  /**
   * Starts a plugin now, also a lazy or a disabled one, and then the dependents that were waiting for it. That
   * outlives a reload, whatever the new manifest's `enabled` says.
   */
  activatePlugin(name: string): Promise<void>;
  async activatePlugin(name: string, ...extra: unknown[]): Promise<void> {
    refuseIgnored(extra, '`activatePlugin`', 'one name');
    return this.#changes.activate(name);
  }

  /**
   * Stops a plugin's dependents, then the plugin. It is `disabled` in this host until it is activated, also after a
   * reload.
   *
   * With `force` it is ended at once, and stays off in old and new tenants too. This host's `activatePlugin` starts
   * it in all of them, and a tenant's own only there.
   */
  deactivatePlugin(name: string, options?: StopOptions): Promise<void>;
  async deactivatePlugin(name: string, ...rest: unknown[]): Promise<void> {
    return this.#changes.deactivate(name, checkFlag(rest, '`deactivatePlugin`', 'one name', 'force'));
  }

  /**
   * Stops a plugin and forgets it, in child hosts too. What it has stored stays.
   *
   * @example
   * await host.unloadPlugin('crm', { force: true }); // at once, without its `deactivate` or `destroy`
   */
  unloadPlugin(name: string, options?: StopOptions): Promise<void>;
  async unloadPlugin(name: string, ...rest: unknown[]): Promise<void> {
    return this.#changes.unload(name, checkFlag(rest, '`unloadPlugin`', 'one name', 'force'));
  }

  /** Starts a plugin afresh from its parent's code. */
  reloadPlugin(name: string, source?: undefined, options?: ReloadOptions): Promise<void>;
  async reloadPlugin(name: string, ...rest: unknown[]): Promise<void> {
    const owner = "A tenant's `reloadPlugin`";
    if (rest[0] === undefined) return this.#changes.reload(name, checkReloadOptions(rest.slice(1), owner));
    refuseIgnored(
      rest,
      owner,
      "a name, `undefined` and options, and runs its parent's code. Give a new source to the root",
    );
    return this.#changes.reload(name, {});
  }

  /**
   * Lays `config` over the plugin's present config, and calls its `configure` if it is running, in child hosts too.
   * If that throws in this host, the change is undone. If it throws in a tenant, that is logged, and the plugin
   * gets the config at its next start. This operation does not lock the plugin's dependents.
   */
  configurePlugin(name: string, config: Record<string, unknown>, options?: ConfigureOptions): Promise<void>;
  async configurePlugin(name: string, config: Record<string, unknown>, ...rest: unknown[]): Promise<void> {
    const replace = checkFlag(rest, '`configurePlugin`', 'a name and a config', 'replace');
    if (config && !isOptionObject(config))
      throw new TypeError('`configurePlugin` takes its config as an object, such as `{ theme: "dark" }`.');
    return this.#changes.configure(name, config, replace);
  }

  /** Makes a tenant. It runs this host's code, with registries, sandboxes and storage of its own. */
  createChildHost<List extends ProviderList = HostProvider[]>(
    options?: WithProviders<ChildHostOptions, List>,
  ): BaseHost<Values>;
  createChildHost<List extends ProviderList = HostProvider[]>(
    providers: CheckedProviders<List>,
    env?: Env,
  ): BaseHost<Values>;
  createChildHost(given: ChildHostOptions | HostProvider[] = {}, ...rest: unknown[]): BaseHost<Values> {
    const options = optionsOf('`createChildHost`', given, rest);
    checkChildOptions(options);
    return new BaseHost(this.#tenancy.createChild(options), this.#scopes);
  }

  /**
   * Stops child hosts, then plugins in reverse order. Nothing is left running. It does not wait for a provider or a
   * `grant` that hangs, and gives the handlers of `host:shutdown` `callMs` in all.
   *
   * @example
   * await host.shutdown({ drainMs: 5000 }); // refuses new calls, and lets the others finish first
   */
  async shutdown(options?: ShutdownOptions): Promise<void> {
    return this.#tenancy.shutdown(checkShutdownOptions(options));
  }

  [ASYNC_DISPOSE](): Promise<void> {
    return this.shutdown();
  }
}

/** The host that reads plugins. Each platform's `Host` is this, with that platform's defaults. */
export class RootHost<Values = Record<string, unknown>> extends BaseHost<Values> {
  readonly #tenancy: Tenancy;
  readonly #loader: Loader;

  /** @internal */
  constructor(platform: Platform, given: HostOptions | HostProvider[] = {}, env?: Env) {
    const checked = optionsOf('`Host`', given || {}, [env]);
    checkHostOptions(checked);
    const options = { ...checked };
    const tenancy = new Tenancy(options, new Resources(platform, options));
    super(tenancy);
    this.#tenancy = tenancy;
    this.#loader = new Loader(tenancy.lifecycle);
  }

  /**
   * Reads and checks plugins. None of their code runs before a bootstrap. A bad manifest, a refused import, a
   * broken `integrity` and a limit on size are reported here, and such a plugin is not listed.
   *
   * @example
   * await host.loadPlugins(['./plugins/*', 'https://plugins.example.com/chart.zip']);
   */
  loadPlugins(sources: PluginSource | PluginSource[]): Promise<BatchResult>;
  async loadPlugins(sources: PluginSource | PluginSource[], ...extra: unknown[]): Promise<BatchResult> {
    refuseIgnored(
      extra,
      '`loadPlugins`',
      'one source, or one list of them. Grants, limits and keys are options of `Host`',
    );
    return this.#loader.load(Array.isArray(sources) ? sources : [sources]);
  }

  /**
   * Initializes every plugin that was loaded since the last time, then activates them, in dependency order. A
   * plugin whose dependencies or code fail is reported here, and is listed as `failed`.
   */
  bootstrapAllAtRoot(): Promise<BatchResult>;
  async bootstrapAllAtRoot(given?: unknown): Promise<BatchResult> {
    // Only names are refused, because `then` may hand it the results of several loads.
    if (given !== 'all' && [given].flat().every((name) => typeof name === 'string'))
      refuseIgnored(
        [given],
        '`bootstrapAllAtRoot`',
        'none, and starts every plugin. Give names to `bootstrap`',
      );
    return this.bootstrap('all');
  }

  /**
   * Reads a plugin again, from where it came or from `source`, and swaps it in, in child hosts too. If the
   * new version fails, this rejects and the old one goes on serving. Calls in flight finish first, for up to
   * `drainMs` or `limits.callMs`, and new ones wait.
   */
  override reloadPlugin(name: string, source?: PluginSource, options?: ReloadOptions): Promise<void>;
  override async reloadPlugin(name: string, source?: PluginSource, ...rest: unknown[]): Promise<void> {
    const options = checkReloadOptions(rest, '`reloadPlugin`');
    if (isOptionObject(source) && Object.keys(source).join() === 'drainMs')
      throw new TypeError(
        '`reloadPlugin` takes its options third: `reloadPlugin(name, undefined, { drainMs })`.',
      );
    const read = (running: Version): Promise<Version> => this.#loader.reread(running, source);
    return new PluginChanges(this.#tenancy).reload(name, options, read);
  }

  /**
   * Reloads plugins when their files change, on Node. Returns a function that stops it. It also notices within a
   * second when a folder is replaced, by a rename or through a symbolic link. If it cannot watch, as at the
   * system's limit on watches, it logs a warning.
   */
  watch(): Unwatch {
    this.#tenancy.scope.assertAccepting();
    throw new TypeError('`watch` needs a file system. In a browser, call `reloadPlugin`.');
  }
}
