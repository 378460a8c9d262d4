import { isOptionObject, type Manifest, type OptionKeys, refuseUnknown } from '@alcove/protocol';

export interface Limits {
  /** Milliseconds for one call or lifecycle step. Past it the call gets `TIMEOUT`, and the plugin lives. */
  callMs: number;
  /** Milliseconds that a handler may run on after its call has timed out or been cancelled. Past it the sandbox is ended. */
  graceMs: number;
  /** Milliseconds of running without yielding. Past it the sandbox is ended. */
  busyMs: number;
  /** Milliseconds of CPU time in any one minute, on Node. Past it the sandbox is ended. */
  cpuMsPerMinute: number;
  /** Requests to the network in any one minute. Past it a request fails. */
  requestsPerMinute: number;
  /** Megabytes for a plugin's isolate, at least 8. Browsers have no such limit. */
  memoryMb: number;
  /** Restarts in five minutes. Past it the plugin stays `failed` until it is reloaded. */
  restarts: number;
  /** Milliseconds after which an unused lazy plugin is stopped. */
  idleMs: number;
  /** Bytes of one call's arguments or result, as they are sent. */
  messageBytes: number;
  messageDepth: number;
  /** Calls that a plugin has made and the host has not answered. */
  pendingCalls: number;
  /** Functions, streams and signals that are held across the boundary, in each direction. */
  references: number;
  registrations: number;
  /** WebSockets that a plugin has open, or is opening or closing. */
  sockets: number;
  /** Bytes of a plugin's files, unpacked. */
  codeBytes: number;
  files: number;
  manifestBytes: number;
  /** Bytes of a plugin's keys and values, for each tenant. */
  storageBytes: number;
  /** The least milliseconds between two times at which a scheduled command runs. The times in between are left out. */
  scheduleMs: number;
  logLinesPerSecond: number;
  /** Components, strings, options and table cells in one view's tree. */
  viewNodes: number;
  viewCharacters: number;
  /** Bytes of the images and stylesheets that one view shows. */
  viewFileBytes: number;
  /** Drawings that a plugin brings about, over all its views. Past it they wait, and are merged. */
  viewUpdatesPerSecond: number;
  viewsPerSlot: number;
}

/** The host that is about to run a plugin or a snippet. */
export interface LimitsContext {
  /** The id of the child host. It is `undefined` at the root, and in a child that has no id. */
  tenant: string | undefined;
  /** The ids from the root down, which tell nested tenants apart: `[]` at the root, `undefined` if one is missing. */
  tenantPath: string[] | undefined;
}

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
