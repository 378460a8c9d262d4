import type { Installed, Version } from '@alcove/host/catalog/version';
import { admit } from '@alcove/host/lifecycle/admit';
import { loadPartsFor } from '@alcove/host/lifecycle/parts';
import type { Tenancy } from '@alcove/host/tenants/tenancy';
import { AlcoveError, type Capabilities, type Manifest, messageOf, quote } from '@alcove/protocol';
import type { KeptPackage } from './code/packages.ts';
import type { Shared } from './shared.ts';
import type { Claims } from './storage/claims.ts';
import { DataGuard } from './storage/data-guard.ts';
import type { Installation, Records } from './storage/records.ts';

export interface InstalledVersion extends Version {
  installed: Installed & { releaseId: string };
}

/** A `grant` has thrown. It is not asked again until the application says so. */
export class GrantFailed extends AlcoveError {}

export function releaseIdOf(version: Version | undefined): string | undefined {
  return (version as Partial<InstalledVersion> | undefined)?.installed?.releaseId;
}

/** Makes one host's versions from installs. */
export class Versions {
  readonly #host: Tenancy;
  readonly #shared: Shared;
  readonly #records: Records;
  readonly #claims: Claims;

  constructor(host: Tenancy, shared: Shared, records: Records, claims: Claims) {
    this.#host = host;
    this.#shared = shared;
    this.#records = records;
    this.#claims = claims;
  }

  /** Throws if the plugin's name or one of its commands is another's: in this host, or among those that the root has loaded. */
  assertRoom(manifest: Manifest): void {
    const { name, contributes } = manifest;
    const { lifecycle, scope } = this.#host;
    const { catalog } = lifecycle;
    const refusal = (problem: string): Error =>
      new AlcoveError('DUPLICATE', `${quote(name)} cannot be installed: ${problem}.`, { plugin: name });
    if (!lifecycle.isInstalled(name) && catalog.nearestLoaded(name))
      throw refusal('the application has loaded a plugin of that name');
    scope.commands.assertDeclarable(manifest);
    // A tenant may take a loaded plugin only after its installs, which must not keep that plugin out.
    const own = new Set(contributes.commands.map(({ id }) => id));
    for (const other of catalog.rootNames()) {
      const taken =
        other !== name &&
        catalog.nearestLoaded(other)?.manifest.contributes.commands.find(({ id }) => own.has(id));
      if (taken) throw refusal(`its command ${quote(taken.id)} belongs to ${quote(other)}`);
    }
  }

  /** Asks the `grant` of each host, from the root down. */
  async grants(manifest: Manifest): Promise<Capabilities[]> {
    const { name } = manifest;
    const running = this.#host.lifecycle.plugins.get(name)?.state.version;
    const ask = async ({ parent, scope }: Tenancy): Promise<Capabilities[]> => {
      const above = parent ? await ask(parent) : [];
      if (parent && scope.options.grant === undefined) return above;
      return [...above, await scope.ceilingFor(manifest, running)];
    };
    return this.#host.scope.closing.race(ask(this.#host)).catch((cause) => {
      if (cause instanceof AlcoveError) throw cause;
      const message = `The \`grant\` for ${quote(name)} failed: ${messageOf(cause)}`;
      throw new GrantFailed('LOAD_FAILED', message, { plugin: name, cause });
    });
  }

  /** Reads no more than the manifest. */
  async stored(name: string, installation: Installation): Promise<InstalledVersion> {
    const kept = await this.#shared.packages.stored(name, installation.current.hash);
    const manifest = manifestOf(kept, installation);
    if (manifest.name !== name || manifest.version !== installation.current.version) {
      const message = `The record of the install ${quote(name)} does not match its code. Install it again.`;
      throw new AlcoveError('INTEGRITY', message, { plugin: name });
    }
    this.assertRoom(manifest);
    return this.make(kept, installation, await this.grants(manifest));
  }

  async make(
    kept: KeptPackage,
    installation: Installation,
    grants: Capabilities[],
  ): Promise<InstalledVersion> {
    const { scope, inheritance, parent } = this.#host;
    const { current, data } = installation;
    const manifest = manifestOf(kept, installation);
    const { name } = manifest;
    await scope.closing.race(scope.contributions.defined.prepareFor(manifest, name));
    const version = admit(scope, { ...kept.package, manifest }, ceilingsOf(grants, current.consent));
    await loadPartsFor(scope, version);
    const guard = new DataGuard(name, data.id, this.#claims.dataOf(name), this.#records);
    return {
      ...(parent ? inheritance.underOwnLimits(version) : version),
      installed: { releaseId: current.id, write: (group) => guard.write(group) },
    };
  }
}

/** The consent comes last, because only the first ceiling can open a private address. */
export function ceilingsOf(grants: Capabilities[], consent: Capabilities | undefined): Capabilities[] {
  return consent ? [...grants, consent] : grants;
}

function manifestOf(
  { package: { manifest }, hasCapabilities }: KeptPackage,
  { current }: Installation,
): Manifest {
  return hasCapabilities ? manifest : { ...manifest, capabilities: current.requested };
}
