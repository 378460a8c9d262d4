import { addedTo } from '@alcove/host/capabilities/update';
import { checkCapabilities, type Grant } from '@alcove/host/catalog/ceiling';
import { copyConfig } from '@alcove/host/catalog/config';
import { satisfies } from '@alcove/host/catalog/manifest/ranges';
import { withRequest } from '@alcove/host/catalog/request';
import { labelOf, type OpenedPlugin, type PluginSource } from '@alcove/host/catalog/sources/locate';
import { permissionsOf } from '@alcove/host/lifecycle/admit';
import { assertHostVersion, loadFailure, locatorOf } from '@alcove/host/lifecycle/reading';
import { Limiter } from '@alcove/host/limiter';
import { AlcoveError, type Capabilities, type Manifest, quote } from '@alcove/protocol';
import { snapshot } from './code/snapshot.ts';
import type { Follower } from './follower.ts';
import type { Parts } from './parts.ts';
import type { Asker, Choices } from './running.ts';
import { newId } from './storage/ids.ts';
import { type Installation, installationOf, type Release } from './storage/records.ts';
import type { InstallInfo } from './types.ts';
import { Update, type UpdateSpec } from './update.ts';
import { ceilingsOf } from './versions.ts';

const isLower = (a: string, b: string): boolean => satisfies(a, `<${b.trim()}`);
const higher = (a: string, b = a): string => (isLower(a, b) ? b : a);

/** Gets from a source to an update: it reads the plugin, asks for consent, and keeps the code. */
export class Installer {
  readonly #parts: Parts;
  readonly #follower: Follower;
  /** Consent may be a dialog, and a user can answer one at a time. */
  readonly #asking = new Limiter(1);

  constructor(parts: Parts, follower: Follower) {
    this.#parts = parts;
    this.#follower = follower;
  }

  async install(source: PluginSource, consent: Grant | undefined, asker: Asker): Promise<InstallInfo> {
    const { scope } = this.#parts;
    const label = labelOf(source);
    const reading = <T>(work: Promise<T>, name?: string): Promise<T> =>
      scope.closing.race(work).catch((error) => Promise.reject(loadFailure(label, error, name)));
    // A sandbox can warm up while the files are read.
    scope.resources.sandboxFor(false);
    const opened = await reading(this.#open(source));
    const { name } = opened.manifest;
    // If another change wins the race, the consent was to an update from a version that is gone.
    for (;;) {
      const spec = await reading(this.#prepare(opened, consent, asker), name);
      const choices =
        (await this.#keepIfSame(name, spec)) ?? (await new Update(this.#parts, this.#follower, spec).run());
      if (!choices) continue;
      const { version, granted } = spec.next.current;
      return {
        name,
        version,
        enabled: choices.enabled,
        granted: structuredClone(granted),
        config: copyConfig(choices.config),
      };
    }
  }

  /** What is installed already, with the same consent, is not restarted. Its stored code is mended if need be. */
  async #keepIfSame(
    name: string,
    { before, next, storeCode, asker }: UpdateSpec,
  ): Promise<Choices | undefined> {
    const termsOf = ({ current: { hash, requested, consent } }: Installation): string =>
      JSON.stringify([hash, requested, consent]);
    if (!before || termsOf(before) !== termsOf(next)) return undefined;
    await storeCode?.();
    await this.#follower.take([name], asker);
    await this.#follower.sync(name, asker);
    const record = await this.#parts.claims.settle(name);
    const isKept = installationOf(record)?.current.id === before.current.id && !this.#follower.errorOf(name);
    return isKept ? record : undefined;
  }

  async #open(source: PluginSource): Promise<OpenedPlugin> {
    const { root } = this.#parts.shared;
    const [origin, ...others] = await locatorOf(root).locate(source);
    if (!origin || others.length > 0)
      throw new AlcoveError('LOAD_FAILED', '`install` takes a source of exactly one plugin.');
    const opened = await origin.open();
    assertHostVersion(opened.manifest, root.options.version);
    // Before the user is asked for consent.
    await root.contributions.defined.check(opened.manifest, origin.label);
    return { ...opened, manifest: await withRequest(opened, root.options.request) };
  }

  async #prepare(opened: OpenedPlugin, asked: Grant | undefined, asker: Asker): Promise<UpdateSpec> {
    const { scope, shared, claims, versions, singleRuns } = this.#parts;
    const { manifest } = opened;
    const { name, version: number, dependsOn, capabilities: requested } = manifest;
    versions.assertRoom(manifest);
    await shared.revocations.assertAllowed(manifest);
    const record = await claims.waitOut(name);
    const before = installationOf(record);
    if (before && isLower(number, before.current.version)) {
      const message = `${quote(name)} ${before.current.version} is installed, and ${number} is lower. Use \`rollback\`, or uninstall it first.`;
      throw new AlcoveError('VERSION_MISMATCH', message);
    }
    const consent = asked && (await this.#ask(asked, manifest, before?.current));
    const grants = await versions.grants(manifest);

    const { limits } = shared.root.limits.atRoot(manifest);
    const permissions = permissionsOf(scope, manifest, ceilingsOf(grants, consent));
    const code = await snapshot(opened, permissions, limits, scope.resources);
    const { hash } = code;
    const kept = shared.packages.supplied(name, code);
    const { granted } = permissions;
    const current: Release = { id: newId(), hash, version: number, dependsOn, requested, consent, granted };
    const isSameCode = before?.current.hash === hash;
    const dataVersion = before?.data.version ?? (await claims.dataOf(name).stamp()).kept;
    const withData = (id: string): Installation => ({
      current,
      previous: isSameCode ? before.previous : before?.current,
      data: { id, version: higher(number, dataVersion) },
    });

    let next = withData(before?.data.id ?? newId());
    let version = await versions.make(kept, next, grants);
    const migrates =
      !before || (!isSameCode && (await singleRuns.hasMigrate(version, record?.config ?? {}, asker)));
    if (before && migrates) {
      next = withData(newId());
      version = await versions.make(kept, next, grants);
    }
    const storeCode = async (): Promise<void> => {
      await shared.code.put(hash, code.head, code.body);
      kept.supplied = undefined;
    };
    return { before, next, version, migrates, storeCode, asker };
  }

  async #ask(consent: Grant, manifest: Manifest, installed: Release | undefined): Promise<Capabilities> {
    if (typeof consent !== 'function') return consent;
    const previous = installed && {
      version: installed.version,
      granted: installed.granted,
      added: addedTo(installed.requested, manifest.capabilities, false),
    };
    // The function gets copies, so that it cannot change what was requested.
    const ask = async (): Promise<unknown> =>
      consent(structuredClone(manifest), structuredClone({ previous }));
    return checkCapabilities(await this.#asking.run(ask), 'consent');
  }
}
