import {
  closest,
  isOptionObject,
  type OptionKeys,
  quote,
  refuseExtra,
  refuseSlips,
  refuseUnknown,
} from '@alcove/protocol';
import { isHttpOrigin } from './capabilities/origins.ts';
import { checkCapabilities } from './catalog/ceiling.ts';
import { BUILT_IN_CONTRIBUTIONS } from './catalog/manifest/schema.ts';
import { cleanVersion } from './catalog/manifest/semver.ts';
import { checkContracts } from './check-contracts.ts';
import { checkSecrets } from './check-secrets.ts';
import { LOG_LEVELS } from './diagnostics/logs.ts';
import { limitsFor } from './limits.ts';
import type { ChildHostOptions, HostOptions, ReloadOptions, ShutdownOptions } from './options.ts';
import type { HostProvider } from './registries/providers.ts';

const CHILD_OPTIONS: OptionKeys<ChildHostOptions> = {
  id: true,
  providers: true,
  env: true,
  grant: true,
  config: true,
  limits: true,
};

/** Node takes the browser's `sandboxUrl` too, because a page's code gets Node's class while it is rendered on a server. */
const ROOT_OPTIONS: OptionKeys<HostOptions & { sandboxUrl: unknown }> = {
  version: true,
  providers: true,
  env: true,
  grant: true,
  request: true,
  trustedOrigins: true,
  trustedKeys: true,
  privateHosts: true,
  secrets: true,
  outbound: true,
  limits: true,
  onError: true,
  logger: true,
  logLevel: true,
  stacks: true,
  config: true,
  contracts: true,
  contributions: true,
  instances: true,
  sandboxes: true,
  sandboxUrl: true,
  storage: true,
  dataDir: true,
  maxConcurrentLoads: true,
  maxConcurrentSnippets: true,
  maxWaitingSnippets: true,
  hookHistory: true,
  passCredentials: true,
};

function insist(condition: boolean, option: string, requirement: string): void {
  if (!condition) throw new TypeError(`\`${option}\` must be ${requirement}.`);
}

/** Whether `then` or an emitter may have passed this to a bound method, as in `onClick={host.unloadPlugin.bind(host, name)}`. */
function isPassedToCallback(value: unknown): boolean {
  if (typeof value === 'string') return /^SIG[A-Z\d]+$/.test(value);
  if (typeof value !== 'object' || value === null) return false;
  return 'preventDefault' in value || value instanceof Error || ('ok' in value && 'failed' in value);
}

/** For the arguments of a host's operation past those that it reads. */
export function refuseIgnored(extra: unknown[], owner: string, takes: string): void {
  if (!isPassedToCallback(extra[0])) refuseExtra(extra, owner, takes);
}

/** Reads the one option of an operation. Without options, `rest` may be what a callback is given, as for `refuseIgnored`. */
function optionOf(
  rest: unknown[],
  owner: string,
  takes: string,
  keys: Record<string, RegExp | true>,
): unknown {
  const [options, ...extra] = rest;
  if (!isOptionObject(options) || isPassedToCallback(options)) return refuseIgnored(rest, owner, takes);
  refuseUnknown(options, owner, keys);
  refuseExtra(extra, owner, takes);
  return Object.values(options)[0];
}

/** Returns `force` or `replace`. */
export function checkFlag(
  rest: unknown[],
  owner: string,
  takes: string,
  flag: 'force' | 'replace' | 'keepData',
): boolean {
  const value = optionOf(rest, owner, `${takes}, and optionally \`{ ${flag} }\``, { [flag]: true }) ?? false;
  insist(typeof value === 'boolean', flag, 'true or false');
  return value === true;
}

export function checkReloadOptions(rest: unknown[], owner: string): ReloadOptions {
  const drainMs = optionOf(rest, owner, 'a name and a source, and optionally `{ drainMs }`', {
    drainMs: /^drain/i,
  });
  return { drainMs: drainMs === undefined ? undefined : checkDrainMs(drainMs) };
}

function checkDrainMs(drainMs: unknown): number {
  insist(typeof drainMs === 'number' && drainMs >= 0, 'drainMs', 'a number of milliseconds, 0 or more');
  return drainMs as number;
}

/** A host takes options, or else providers and `env`. */
export function optionsOf<Options extends HostOptions | ChildHostOptions>(
  owner: string,
  given: Options | HostProvider[],
  rest: unknown[],
): Options {
  if (Array.isArray(given)) return { providers: given, env: rest[0] } as Options;
  refuseExtra(rest, owner, 'one object of options, with `env` among them');
  return given;
}

function checkShared(options: HostOptions | ChildHostOptions, owner: string, keys: OptionKeys<object>): void {
  refuseUnknown(options, owner, keys);
  if (typeof options.grant !== 'function') checkCapabilities(options.grant, 'grant');
}

export function checkChildOptions(options: ChildHostOptions): void {
  checkShared(options, '`createChildHost`', CHILD_OPTIONS);
  insist(
    options.id === undefined || (typeof options.id === 'string' && options.id !== ''),
    'id',
    'a string that is not empty',
  );
  limitsFor(options.limits);
}

/** Returns `drainMs`. Other arguments are ignored, because `shutdown` may be bound and used as a listener. */
export function checkShutdownOptions(options: ShutdownOptions | undefined): number {
  if (isOptionObject(options)) refuseSlips(options, '`shutdown`', { drainMs: /^drain/i });
  return checkDrainMs(options?.drainMs ?? 0);
}

function checkContributionSchemas(schemas: unknown): void {
  const isTable = isOptionObject(schemas) && !('~standard' in schemas);
  insist(isTable, 'contributions', 'an object of schemas by name');
  for (const [name, schema] of Object.entries(schemas as object)) {
    const option = `contributions.${name}`;
    // `alcove build` knows no application, so it would take such a name for a slip. A manifest drops the other three.
    const taken =
      closest(name, BUILT_IN_CONTRIBUTIONS) ?? /^(__proto__|constructor|prototype)$/.exec(name)?.[0];
    insist(!taken, option, `given another name: it is too close to the reserved ${quote(taken ?? '')}`);
    insist(
      typeof schema?.['~standard']?.validate === 'function',
      option,
      'a Standard Schema, as zod and valibot make',
    );
  }
}

export function checkHostOptions(options: HostOptions): void {
  checkShared(options, '`Host`', ROOT_OPTIONS);
  const {
    version,
    onError = 'warn',
    logLevel = 'debug',
    maxConcurrentLoads = 1,
    maxConcurrentSnippets = 1,
    maxWaitingSnippets = 0,
    trustedOrigins = [],
    trustedKeys = [],
  } = options;
  insist(
    version === undefined || cleanVersion(version) !== undefined,
    'version',
    'a full version such as "2.1.0"',
  );
  insist(['warn', 'skip', 'throw'].includes(onError), 'onError', "'warn', 'skip' or 'throw'");
  insist(
    [...LOG_LEVELS, 'silent'].includes(logLevel),
    'logLevel',
    "'debug', 'info', 'warn', 'error' or 'silent'",
  );
  insist([undefined, 'fields', 'json'].includes(options.instances), 'instances', "'fields' or 'json'");
  insist(['undefined', 'function'].includes(typeof options.request), 'request', 'a function of the manifest');
  insist(maxConcurrentLoads >= 1, 'maxConcurrentLoads', 'at least 1');
  insist(maxConcurrentSnippets >= 1, 'maxConcurrentSnippets', 'at least 1');
  insist(maxWaitingSnippets >= 0, 'maxWaitingSnippets', 'at least 0');
  const origins = Array.isArray(trustedOrigins) && trustedOrigins.every(isHttpOrigin);
  insist(origins, 'trustedOrigins', 'a list of origins such as "https://plugins.example.com", with no paths');
  const keys =
    Array.isArray(trustedKeys) &&
    trustedKeys.every((key) => typeof key === 'string' && /^ed25519:[0-9a-f]{64}$/.test(key.trim()));
  insist(keys, 'trustedKeys', 'a list of public keys from `alcove keygen`, such as "ed25519:3b6a…"');
  insist(['undefined', 'function'].includes(typeof options.outbound), 'outbound', 'a function');
  const passed = options.passCredentials ?? [];
  const names =
    typeof passed === 'function' ||
    (Array.isArray(passed) && passed.every((name) => typeof name === 'string'));
  insist(names, 'passCredentials', 'a list of header names, or a function that gives one');
  checkSecrets(options.secrets);
  checkContracts(options.contracts);
  checkContributionSchemas(options.contributions ?? {});
  limitsFor(options.limits);
}
