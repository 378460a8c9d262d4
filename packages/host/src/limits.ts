import { isOptionObject, type Manifest, type OptionKeys, refuseUnknown } from '@alcove/protocol';

/**
 * What one plugin may use in one tenant. `Infinity` turns a limit off. Where nothing else is said, the operation
 * that passes a limit fails with `LIMIT_EXCEEDED`.
 */
export interface Limits {
  /**
   * Milliseconds for one call or lifecycle step. Past it the call gets `TIMEOUT`, and the plugin lives. Starting
   * the sandbox does not count. The default is 30,000.
   */
  callMs: number;
  /**
   * Milliseconds that a handler may run on after its call has timed out or been cancelled. Past it the sandbox is
   * ended, which counts as a crash, and its other calls get `TIMEOUT`. If another plugin cancelled the call, the
   * handler gets `callMs` on top, so that no plugin can end another's sandbox with a short timeout. It is off by
   * default.
   */
  graceMs: number;
  /**
   * Milliseconds of running without yielding. Waiting does not count, and on Node neither does waiting for a core. Past
   * it the sandbox is ended, and its calls get `TIMEOUT`. The default is 5,000.
   */
  busyMs: number;
  /**
   * Milliseconds of CPU time in any one minute, on Node, including `crypto.subtle`. Past it the sandbox is ended, which
   * counts against `restarts`. The plugin restarts once half of its budget is free, within a minute. Until then its
   * calls and reloads fail, and no reload waits for it. Only an unload forgets what was spent. It is off by default.
   */
  cpuMsPerMinute: number;
  /**
   * Requests to the network in any one minute. Each WebSocket handshake and each hop of a `fetch` counts, also one
   * that fails, is aborted or is answered by `outbound`. Refused requests, retries by `outbound`, imports, views'
   * files, the plugin's own files and `data:` URLs do not. Only an unload or a new child host resets the count. It
   * is off by default.
   */
  requestsPerMinute: number;
  /**
   * Megabytes for a plugin's isolate, with its buffers and WebAssembly: at least 8, and 128 by default. Past it the
   * sandbox is ended with `LIMIT_EXCEEDED`, or `PLUGIN_CRASHED` if V8 aborted first. That is checked four times a
   * second. A running plugin can pass it by three eighths, and at most 48 MB, which is V8's room for new objects.
   * Browsers have no such limit.
   */
  memoryMb: number;
  /** Restarts in five minutes, 3 by default. Past it the plugin and its dependents are `failed` until a reload. */
  restarts: number;
  /**
   * Milliseconds after which an unused lazy plugin is stopped. If it is waiting for a service, storage or a `fetch`, it
   * gets up to `callMs` more, and a stop after that is logged. A timer does not count, so pass such work to
   * `ctx.waitUntil`. It is off by default.
   */
  idleMs: number;
  /** Bytes of one call's arguments or result, as UTF-8 JSON and binary data. The default is 64 MiB. */
  messageBytes: number;
  /** Levels of nesting in a value. The default is 1,000. */
  messageDepth: number;
  /** Calls that a plugin has made and the host has not answered. The default is 10,000. */
  pendingCalls: number;
  /** Functions, streams and signals that are held across the boundary, in each direction. The default is 10,000. */
  references: number;
  /** Commands, handlers, views, routes and services together. The default is 10,000. */
  registrations: number;
  /** WebSockets that a plugin has open, or is opening or closing. The default is 32. */
  sockets: number;
  /**
   * Bytes of the files that are read for a plugin, or of all of its archive, unpacked. Past it the load or that
   * `import()` fails. The default is 128 MiB.
   */
  codeBytes: number;
  /** How many such files there may be. The default is 20,000. */
  files: number;
  /** Bytes of the manifest. The default is 1 MiB. */
  manifestBytes: number;
  /** Bytes of a plugin's keys and values, for each tenant. The default is 64 MiB. */
  storageBytes: number;
  /**
   * The least milliseconds between two times at which a scheduled command runs. The times in between are left out.
   * The default is 60,000.
   */
  scheduleMs: number;
  /** Past it lines are dropped, and counted in `stats`. One entry is cut at 16,384 characters. The default is 1,000. */
  logLinesPerSecond: number;
  /** Components, strings, options, rows and cells in one view's tree. The default is 10,000. */
  viewNodes: number;
  /** Text in one view's tree, including `data:` URLs. The default is 1,000,000. */
  viewCharacters: number;
  /** Bytes of the images and stylesheets that one view shows. A file past it is not shown. The default is 16 MiB. */
  viewFileBytes: number;
  /**
   * Drawings that a plugin brings about, over all its views. Past it they wait, and are merged. New props do not
   * wait. The default is 60.
   */
  viewUpdatesPerSecond: number;
  /** One plugin's views in a slot. A further one is left out, and the log says so. The default is 32. */
  viewsPerSlot: number;
}

/** The host that is about to run a plugin or a snippet. */
export interface LimitsContext {
  /** The id of the child host. It is `undefined` at the root, and in a child that has no id. */
  tenant: string | undefined;
  /** The ids from the root down, which tell nested tenants apart: `[]` at the root, `undefined` if one is missing. */
  tenantPath: string[] | undefined;
}

/**
 * A function cannot be async. It is asked when a host takes a plugin, at a bootstrap or a reload, and for each snippet.
 * If it throws or gives a bad value, the plugin fails with `LOAD_FAILED` in that tenant alone, or at a reload keeps its
 * old version there. An `evaluate` rejects.
 *
 * The root's function is also asked when the root reads a plugin, with `tenant` undefined. If it takes only the
 * manifest, that answer holds in every tenant. The manifest has been read by then, so a function can lower
 * `manifestBytes` and an archive's limits, but not raise them. The root's `callMs` holds for the downloads.
 */
export type LimitsOption =
  | Partial<Limits>
  | {
      // This signature lets a wrapper pass on the manifest alone. An optional `context` could not be destructured.
      (manifest: Manifest, ...none: never[]): Partial<Limits> | undefined;
      (manifest: Manifest, context: LimitsContext): Partial<Limits> | undefined;
    };

const MIB = 1024 * 1024;

const DEFAULTS: Limits = {
  callMs: 30_000,
  graceMs: Infinity,
  busyMs: 5000,
  cpuMsPerMinute: Infinity,
  requestsPerMinute: Infinity,
  memoryMb: 128,
  restarts: 3,
  idleMs: Infinity,
  messageBytes: 64 * MIB,
  messageDepth: 1000,
  pendingCalls: 10_000,
  references: 10_000,
  registrations: 10_000,
  sockets: 32,
  codeBytes: 128 * MIB,
  files: 20_000,
  manifestBytes: MIB,
  storageBytes: 64 * MIB,
  scheduleMs: 60_000,
  logLinesPerSecond: 1000,
  viewNodes: 10_000,
  viewCharacters: 1_000_000,
  viewFileBytes: 16 * MIB,
  viewUpdatesPerSecond: 60,
  viewsPerSlot: 32,
};

const NAMES = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, true])) as OptionKeys<Limits>;

/** Lays what the application has given over `base`, after checking it. */
export function layLimits(base: Limits, given: Partial<Limits> | undefined, manifest?: Manifest): Limits {
  if (given && !isOptionObject(given))
    throw new TypeError('`limits` must be an object, or a function that returns one and is not async.');
  const limits = { ...base };
  const set = Object.entries(given ?? {}).filter(([, value]) => value !== undefined);
  refuseUnknown(Object.fromEntries(set), 'A host', NAMES, 'limit');
  for (const [name, value] of set) {
    const least = name === 'memoryMb' ? 8 : 0;
    if (typeof value !== 'number' || !(value >= least)) {
      throw new TypeError(`\`limits.${name}\` must be a number of at least ${least}, not ${String(value)}.`);
    }
    limits[name as keyof Limits] = value;
  }
  limits.callMs = Math.min(limits.callMs, manifest?.timeout ?? Infinity);
  return limits;
}

/**
 * Lays one host's option over `base`. Without a manifest, a function cannot be asked, and `base` holds until the
 * manifest is read.
 */
export function limitsFor(
  option: LimitsOption | undefined,
  manifest?: Manifest,
  context: LimitsContext = { tenant: undefined, tenantPath: [] },
  base = DEFAULTS,
): Limits {
  return layLimits(
    base,
    typeof option === 'function' ? manifest && option(manifest, context) : option,
    manifest,
  );
}
