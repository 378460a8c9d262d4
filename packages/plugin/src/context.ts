import type {
  Capabilities,
  CommandCalls,
  CommandId,
  CommandRunner,
  EmitOptions,
  Emitter,
  Hooks,
  Manifest,
  PluginStorage,
  Received,
  Remote,
  RunOptions,
  SlotName,
  SlotProps,
  View,
} from '@alcove/protocol';
import type { Checked, Constructor, DeclaredProvider, Provider, ServiceValue, Token } from '@alcove/services';
import type { ViewNode } from './components.ts';

/**
 * Returns a view's tree, or `null` for nothing. Untyped code may also return a list of components. It is called again
 * for each drawing.
 */
// biome-ignore lint/suspicious/noExplicitAny: each slot has properties of its own, and each view its state
export type ViewFactory<Props = any, State = any> = (
  props: Props,
  view: View<State>,
) => ViewNode | null | Promise<ViewNode | null>;
export type RouteHandler = (request: Request, params: Record<string, string>) => Response | Promise<Response>;
/** `next` takes a request with other headers or another body. Its method and URL stay. */
export type Middleware = (
  request: Request,
  next: (request?: Request) => Promise<Response>,
) => Response | Promise<Response>;

export interface Logger {
  (...values: unknown[]): void;
  debug(...values: unknown[]): void;
  info(...values: unknown[]): void;
  warn(...values: unknown[]): void;
  error(...values: unknown[]): void;
}

/** All that a plugin can do. Whatever registers something returns a function that undoes it. */
export interface PluginContext<Config = Record<string, unknown>> {
  /** Offers a service. Under a string token, the host and the plugins that may resolve it see it too. */
  provide<Given extends Provider | DeclaredProvider>(provider: Given & NoInfer<Checked<Given>>): () => void;
  provide<Key extends string>(token: Key, value: NoInfer<ServiceValue<Key>>): () => void;
  /** The plugin's own services come back as they are; the methods of any other return promises. */
  resolve<T>(token: Constructor<T>): T;
  resolve<K extends keyof Alcove.Services>(token: K): Remote<Alcove.Services[K]>;
  resolve<T = unknown>(token: Token<T>): Remote<T>;
  resolve<T = unknown>(token: symbol): T;
  commands: CommandCalls<'plugin'> & {
    /** Whether the command exists and this plugin may run it. */
    has(id: CommandId): Promise<boolean>;
    /** @example ctx.commands.with({ timeout: 2000, signal }).run('report.build', month) */
    with(options: RunOptions): CommandRunner<'plugin'>;
  };
  /** Sends and hears the events that the plugin is granted, and those named `<its name>:*`. */
  hooks: Hooks<'plugin'>;
  views: {
    /** Adds a view to a slot. The factory may be async. */
    register<Slot extends SlotName>(
      slot: Slot,
      factory: ViewFactory<Received<SlotProps<Slot>>>,
      options?: { id?: string; title?: string; priority?: number },
    ): () => void;
    /** Draws the plugin's views again, in one slot or in all. After a view's own handler there is no need. */
    redraw(slot?: SlotName): void;
  };
  routes: {
    /**
     * A path has literal parts, `:name` parts and a final `*`. Without a method, a route takes any.
     *
     * @example ctx.routes.register('GET /words/:id', (request, { id }) => Response.json({ id }))
     */
    register(route: string, handler: RouteHandler): () => void;
    /** Runs before every route under `path`, whoever owns it. A lower `priority` runs first. */
    use(path: string, middleware: Middleware, options?: { priority?: number }): () => void;
    /** Runs before this plugin's own routes. */
    use(middleware: Middleware, options?: { priority?: number }): () => void;
  };
  /** The plugin's own data in this tenant. It needs the capability `storage`. */
  storage: PluginStorage;
  /** Writes to the host's log, as `console` does. */
  log: Logger;
  /**
   * The call that this handler is serving. Ask before the handler's first `await`: later it throws `CONTRACT`. It works
   * in every handler and callback. A call ends when its handler has returned, and each read from a stream that it
   * returned is a call of its own.
   *
   * @example
   * const call = ctx.currentCall();
   * const rows = await call.resolve('db').rows(month);
   * call.log.info(`${rows.length} rows`);
   */
  currentCall(): CurrentCall;
  /** The manifest's `config` under the host's. It follows `configurePlugin`. */
  readonly config: Config;
  /** The granted keys of the host's `env`. */
  readonly env: Record<string, unknown>;
  readonly manifest: Manifest;
  /** What the plugin holds, which may be less than it asked for. */
  readonly capabilities: Capabilities;
  /**
   * Tells the host of work that goes on after a handler has answered. An idle stop, a reload and a draining shutdown
   * wait for it as for a call, for up to `limits.callMs`. If it rejects, that is logged.
   *
   * @example
   * ctx.routes.register('POST /hook', () => {
   *   ctx.waitUntil(importOrders());
   *   return new Response(null, { status: 202 });
   * });
   */
  waitUntil(work: PromiseLike<unknown>): void;
  /** Aborts when the plugin stops. */
  readonly signal: AbortSignal;
}

/**
 * One call to the plugin. What is done through it runs in the async context of whoever made the call. Once
 * the call has ended, timed out or been cancelled, the host refuses it with `NOT_FOUND`.
 */
export interface CurrentCall extends Pick<PluginContext, 'resolve'> {
  /** The `callId` of its log entries and trace events. */
  readonly id: string;
  /** Aborts when the call times out or is cancelled. */
  readonly signal: AbortSignal;
  /** Commands and events that are started here are cancelled with the call, and so are requests. */
  commands: Omit<PluginContext['commands'], 'register'>;
  hooks: Emitter<'plugin'> & { with(options: EmitOptions): Emitter<'plugin'> };
  fetch: typeof fetch;
  /** After the call has ended, lines are still written, without its id. */
  log: Logger;
}

/** A plugin's lifecycle. Each step is optional, may be async, and has `limits.callMs`. */
export interface Plugin<Config = Record<string, unknown>> {
  /**
   * Runs before `initialize`, when the plugin is installed or updated. `from` is the highest version that its data
   * has been updated to, so a rollback does not lower it. It is `undefined` on a first install, unless an uninstall
   * has kept the data.
   *
   * What it stores takes effect only if the plugin then starts. It may run again after a failure, and what it has
   * asked of services or servers is not undone.
   */
  migrate?(ctx: PluginContext<Config>, details: { from: string | undefined }): unknown;
  /** For registrations, which take effect when it ends. The plugins in `dependsOn` are initialized already. */
  initialize?(ctx: PluginContext<Config>): unknown;
  /** For starting work. Every plugin of the bootstrap is initialized, unless one hangs. */
  activate?(ctx: PluginContext<Config>): unknown;
  /** Gets the new config after `configurePlugin`, in this host or one above it. It throws to refuse the change. */
  configure?(config: Config): unknown;
  /** For ending what `activate` began. The plugin still has its permissions. */
  deactivate?(ctx: PluginContext<Config>): unknown;
  /** The last step. It also follows an `initialize` that was not activated. */
  destroy?(ctx: PluginContext<Config>): unknown;
  /**
   * Runs at most once when the plugin is uninstalled, in a new sandbox without `initialize`, before its data is
   * erased. It cannot prevent that, and a failure is logged. It does not run for a revoked version.
   */
  uninstall?(ctx: PluginContext<Config>): unknown;
}
