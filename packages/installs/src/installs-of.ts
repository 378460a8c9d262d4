import type { BaseHost } from '@alcove/host';
import { checkCapabilities } from '@alcove/host/catalog/ceiling';
import type { Config } from '@alcove/host/catalog/config';
import { isRange } from '@alcove/host/catalog/manifest/ranges';
import { isPluginName } from '@alcove/host/catalog/manifest/schema';
import { checkFlag, refuseIgnored } from '@alcove/host/check-options';
import { NEEDS_ID } from '@alcove/host/storage/host-storage';
import { TENANCY, type Tenancy } from '@alcove/host/tenants/tenancy';
import { AlcoveError, isOptionObject, quote, refuseUnknown } from '@alcove/protocol';
import { serialize } from '@alcove/rpc';
import { deserialize } from '@alcove/rpc/codec/read-stored';
import { Changes } from './changes.ts';
import { Follower } from './follower.ts';
import { Installer } from './install.ts';
import { Listing } from './listing.ts';
import { partsOf } from './parts.ts';
import type { Asker } from './running.ts';
import { Shared } from './shared.ts';
import type { Installs, InstallsOptions } from './types.ts';

interface HostInstalls {
  shared: Shared;
  follower: Follower;
  installer: Installer;
  changes: Changes;
  listing: Listing;
}

const ofRoots = new WeakMap<Tenancy, Shared>();
const ofHosts = new WeakMap<Tenancy, HostInstalls>();

function sharedBy(host: Tenancy): Shared {
  if (host.parent) return sharedBy(host.parent);
  const shared = ofRoots.get(host) ?? new Shared(host.scope);
  ofRoots.set(host, shared);
  return shared;
}

/** All calls of `installsOf` for one host work on the same objects. They are made on first use. */
function open(host: Tenancy): HostInstalls {
  const { scope } = host;
  scope.assertAccepting();
  if (!scope.tenant) throw new AlcoveError('CAPABILITY_DENIED', `Installs are kept in storage. ${NEEDS_ID}`);
  let installs = ofHosts.get(host);
  if (installs) return installs;
  const parts = partsOf(host, scope.tenant, sharedBy(host));
  const follower = new Follower(parts);
  installs = {
    shared: parts.shared,
    follower,
    installer: new Installer(parts, follower),
    changes: new Changes(parts, follower),
    listing: new Listing(parts, follower),
  };
  ofHosts.set(host, installs);
  return installs;
}

function checkName(name: unknown, owner: string): void {
  if (typeof name !== 'string' || !isPluginName(name))
    throw new TypeError(`\`${owner}\` takes the name of a plugin. ${quote(String(name))} is none.`);
}

/**
 * The plugins that a root host or a tenant has installed.
 *
 * @example
 * const installs = installsOf(tenant);
 * await installs.restore();
 * await installs.install(await request.bytes());
 */
export function installsOf(host: BaseHost, options: InstallsOptions = {}): Installs {
  if (typeof host?.[TENANCY] !== 'function')
    throw new TypeError('`installsOf` takes a host, or a tenant that `createChildHost` has made.');
  refuseUnknown(options, '`installsOf`', { consent: /^grant$/ });
  const tenancy = host[TENANCY]();
  const given = options.consent;
  const consent =
    given === undefined || typeof given === 'function' ? given : checkCapabilities(given, 'consent');

  /** What is waiting for the call is known only before the first `await`. */
  const run = async <T>(work: (installs: HostInstalls, asker: Asker) => Promise<T>): Promise<T> => {
    const asker = tenancy.scope.resources.contexts.cause();
    const installs = open(tenancy);
    await installs.shared.feed.ready();
    return work(installs, asker);
  };
  const byName =
    (method: 'disable' | 'enable' | 'rollback') =>
    async (name: string, ...extra: unknown[]): Promise<void> => {
      checkName(name, method);
      refuseIgnored(extra, `\`${method}\``, 'one name');
      return run(({ changes }, asker) => changes[method](name, asker));
    };

  return {
    restore: () => run(({ follower }, asker) => follower.restore(asker)),
    async install(source, ...extra: unknown[]) {
      refuseIgnored(extra, '`install`', 'one source. `consent` is an option of `installsOf`');
      if (Array.isArray(source)) throw new TypeError('`install` takes one source. Call it for each plugin.');
      return run(({ installer }, asker) => installer.install(source, consent, asker));
    },
    async configure(name, config, ...rest: unknown[]) {
      checkName(name, 'configure');
      const replace = checkFlag(rest, '`configure`', 'a name and a config', 'replace');
      if (!isOptionObject(config))
        throw new TypeError('`configure` takes its config as an object, such as `{ theme: "dark" }`.');
      // The plugin gets now what it will get from storage later.
      const stored = serialize(config, 'config');
      stored.catch(() => {});
      return run(async ({ changes }, asker) =>
        changes.configure(name, deserialize(await stored) as Config, replace, asker),
      );
    },
    disable: byName('disable'),
    enable: byName('enable'),
    rollback: byName('rollback'),
    async uninstall(name, ...rest: unknown[]) {
      checkName(name, 'uninstall');
      const keepData = checkFlag(rest, '`uninstall`', 'one name', 'keepData');
      return run(({ changes }, asker) => changes.uninstall(name, keepData, asker));
    },
    list: () => run(({ listing }) => listing.list()),
    subscribe(listener) {
      if (typeof listener !== 'function') throw new TypeError('`subscribe` takes a function.');
      return open(tenancy).listing.subscribe(listener);
    },
    async revoke(name, range) {
      if (tenancy.parent)
        throw new TypeError(
          'A revocation holds for all tenants, so `revoke` is for `installsOf` the root host.',
        );
      checkName(name, 'revoke');
      if (typeof range !== 'string' || range.trim() === '' || !isRange(range))
        throw new TypeError(
          '`revoke` takes a name and a range of versions, such as "<2.0.1", or "*" for all.',
        );
      return run(({ shared }) => shared.revocations.add(name, range));
    },
  };
}
