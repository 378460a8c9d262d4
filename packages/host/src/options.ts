import type { Instances, LogLevel, Sandbox } from '@alcove/protocol';
import type { Grant } from './catalog/ceiling.ts';
import type { DefaultRequest } from './catalog/request.ts';
import type { Logger } from './diagnostics/logs.ts';
import type { LimitsOption } from './limits.ts';
import type { Outbound, RequestSender, Secret } from './network/request-options.ts';
import type { Contracts } from './registries/contracts.ts';
import type { ContributionSchemas } from './registries/contributions.ts';
import type { HostProvider } from './registries/providers.ts';
import type { StorageAdapter } from './storage/adapter.ts';

export interface ChildHostOptions {
  /** Names the tenant. Its plugins have storage only if it has one. */
  id?: string;
  /**
   * They come before the parent's. The parent's services are shared, except those made from a provider that is
   * overridden here.
   */
  providers?: HostProvider[];
  /** Laid over the parent's. */
  env?: Record<string, unknown>;
  /** Narrows the parent's. Without it, the parent's holds. */
  grant?: Grant;
  /** Laid over the parent's, by plugin name. */
  config?: Record<string, Record<string, unknown>>;
  /**
   * Laid over the parent's, for this tenant and those below it. The root reads a plugin's code once for all, so
   * `codeBytes` and `files` hold only for snippets here, and `manifestBytes` for nothing. `createChildHost` throws
   * for a bad value in an object.
   */
  limits?: LimitsOption;
}

export interface ShutdownOptions {
  /**
   * Milliseconds that calls and streams in flight may take to finish, while new calls and operations are refused. The
   * default is 0: they get `PLUGIN_STOPPED`. Meanwhile routes answer 503.
   */
  drainMs?: number | undefined;
}

export interface StopOptions {
  /**
   * Ends the plugin at once, in tenants too, without its `deactivate` or `destroy`. It waits for no other
   * operation, and also ends an ordinary stop that hangs. An unfinished activation of the plugin, or a reload of it
   * or of a dependent, rejects with `PLUGIN_STOPPED`. Dependents stop taking calls at once, and run their own
   * `deactivate` and `destroy` afterwards.
   */
  force?: boolean | undefined;
}

export interface ReloadOptions {
  /**
   * Milliseconds that calls and streams in flight may delay the swap. Those that are left finish on the old
   * version. The default is `limits.callMs`, after which streams are cut. If it is given, streams go on in the old
   * version for up to three times `callMs`. A response that nobody has begun to read stays readable for `callMs`. A
   * call that may have asked for the reload is not waited for.
   */
  drainMs?: number | undefined;
}

export interface ConfigureOptions {
  /** Replaces this host's config for the plugin, where the default is to lay the new one over it. */
  replace?: boolean | undefined;
}

/**
 * An unknown key is a `TypeError` here, in the options of `createChildHost`, `evaluate` and `commands.with`, and in
 * `limits`, `contracts` and a secret. Other objects, such as a provider, may hold keys of your own, unless they look
 * like a misspelt option, or are another word for one that is not given, as `timeoutMs` is for `timeout`. A plugin's
 * `ctx` checks its options in the same way.
 *
 * An argument that a method would ignore is a `TypeError` too. But a bound method can be used as a callback, so it
 * ignores an event, a signal's name, an error, a batch's result, or an index and its list.
 */
export interface HostOptions {
  /** The application's version, which a manifest's `engines.host` must admit. Without it, that is not checked. */
  version?: string;
  /** The application's services. A plugin can resolve those that it is granted. */
  providers?: HostProvider[];
  /** Values that plugins see in `ctx.env`, key by granted key. */
  env?: Record<string, unknown>;
  /**
   * A plugin holds what its manifest requests and this allows. Without it, nothing is granted. A function is asked
   * at each load and reload, about one plugin at a time. A key that looks misspelt gets a warning.
   *
   * @example
   * grant: { services: ['notes'], hooks: { on: ['note:*'] } }
   * grant: async (manifest) => ((await askUser(manifest)) ? manifest.capabilities : {})
   */
  grant?: Grant;
  /**
   * What a manifest that has no `capabilities` is taken to ask for, as one for another loader has none. `grant`
   * still decides. It may be async. It is not asked about a manifest with empty `capabilities`, which
   * `alcove build` always writes.
   *
   * @example request: () => ({ views: ['Toolbar.*'], hooks: { on: ['*'] } })
   */
  request?: DefaultRequest;
  /**
   * Origins that plugins may be loaded from. A page's own origin is always one. In a browser, another origin must
   * also allow the page with CORS.
   */
  trustedOrigins?: string[];
  /**
   * Public keys from `alcove keygen`. When this is set, even to an empty list, only archives that one of
   * them has signed are loaded. Any other source fails with `INTEGRITY`.
   */
  trustedKeys?: string[];
  /** Host names that may resolve to loopback or private addresses, on Node. They still need a grant. */
  privateHosts?: string[];
  /**
   * Credentials by name. The host adds one to a `fetch` for its origins, if the plugin holds that name under
   * `secrets`. They cover all tenants. If several fit one request and header, the first that gives a value is sent.
   *
   * @example secrets: { github: { origins: ['https://api.github.com'], header: 'authorization', value: token } }
   */
  secrets?: Record<string, Secret>;
  /**
   * Runs around each allowed `fetch` of every tenant, once for each hop of a redirect. It may change or answer the
   * request, or refuse it by throwing. It sees no secret, WebSocket or import.
   *
   * @example outbound: (request, { plugin, tenant }, next) => next(request)
   */
  outbound?: Outbound;
  /**
   * A function is asked when the root reads a plugin. If it takes the second argument, it is also asked for each tenant.
   *
   * @example limits: (manifest) => ({ memoryMb: manifest.name === 'importer' ? 512 : 64 })
   * @example limits: (manifest, { tenant }) => ({ cpuMsPerMinute: tenant === 'acme' ? 20_000 : 2000 })
   */
  limits?: LimitsOption;
  /**
   * With `warn`, the default, and `skip`, which is silent, a failing plugin and its dependents fail alone.
   * With `throw` the whole batch is rolled back and the call rejects.
   */
  onError?: 'warn' | 'skip' | 'throw';
  /** Where plugins' logs and the host's warnings go. The default is `console`. */
  logger?: Logger;
  /** The least level that reaches `logger`. The default is `debug`. */
  logLevel?: LogLevel | 'silent';
  /**
   * For development. The log's lines about a plugin's failures get its stack. So does the error of a call that the host has
   * refused or failed, which makes each of a plugin's calls slower. The default is false.
   */
  stacks?: boolean;
  /** Laid over each manifest's `config`, by plugin name. */
  config?: Record<string, Record<string, unknown>>;
  /** Schemas for the arguments and results of commands and services. */
  contracts?: Contracts;
  /**
   * What else a manifest may have under `contributes`: a Standard Schema for each name. `host.contributions` lists
   * it. A schema runs whenever a plugin is read, and may be async. If it refuses or throws, the plugin fails with
   * `INVALID_MANIFEST`. A name that is, or is close to, one of Alcove's own is refused.
   *
   * @example contributions: { menus: z.array(z.object({ command: z.string(), where: z.string() })) }
   */
  contributions?: ContributionSchemas;
  /**
   * How a class instance crosses, either way. With `json` it is sent as what its `toJSON` gives, and one without
   * that fails with `CONTRACT` if it has a getter or holds a stream. With `fields` it is sent as its own fields,
   * whatever `toJSON` hides. The default is `fields`, with a warning for each class that `json` would treat differently.
   */
  instances?: Instances;
  /**
   * A plugin runs in the first of these, or if it holds `dom`, in the first that has a document. Where none has
   * one, `dom` is not granted.
   */
  sandboxes?: Sandbox[];
  /** Replaces SQLite or IndexedDB. The host does not close it. */
  storage?: StorageAdapter;
  /** The folder of the SQLite database, or the name of the IndexedDB one. The default is `.alcove`. */
  dataDir?: string;
  /** How many plugins are read or started at once. The default is 8. */
  maxConcurrentLoads?: number;
  /**
   * How many snippets run at once, over this host and its tenants. One that waits for a binding counts. Unset, it
   * is 32, with up to 32 extra slots so that one tenant's slow snippets do not shut out another's. Each snippet
   * that has run for a second, apart from its host's first, opens one for the hosts that have no such snippet and
   * run fewer than four.
   *
   * A snippet that a binding starts does not wait, and is refused if twice this number are running. In a browser
   * this holds only before the binding's first `await`.
   */
  maxConcurrentSnippets?: number;
  /**
   * How many snippets may wait for their turn, in each host. One more fails with `LIMIT_EXCEEDED`. The default is
   * 1,000.
   */
  maxWaitingSnippets?: number;
  /** How many events `hooks.history()` keeps. The default is none. */
  hookHistory?: number;
  /**
   * Request headers that carry credentials and that routes may see all the same, such as `authorization`. A
   * function is asked for each plugin that a request reaches, as middleware or as its route. A header counts as a
   * credential if its name has `cookie`, `auth`, `token`, `api-key`, `secret`, `session`, `jwt`, `assertion`,
   * `csrf` or `xsrf` in it.
   *
   * @example passCredentials: ({ plugin }) => (plugin === 'sign-in' ? ['cookie'] : [])
   */
  passCredentials?: string[] | ((recipient: RequestSender) => string[] | undefined);
}
