import { AlcoveError, messageOf, quote, toError } from '@alcove/protocol';
import { currentRevision } from '../catalog/catalog.ts';
import { versionMismatch } from '../catalog/order.ts';
import type { Version } from '../catalog/version.ts';
import { admit } from '../lifecycle/admit.ts';
import { type BatchResult, type Lifecycle, notLoaded } from '../lifecycle/lifecycle.ts';
import { Pacer } from '../pacer.ts';
import type { PluginController } from '../plugins/controller.ts';
import { declaredEntries } from '../plugins/declared.ts';
import type { Fallback } from '../plugins/machine.ts';

/** How one tenant gets its versions from the catalogs above it. */
export class Inheritance {
  readonly #lifecycle: Lifecycle;
  readonly #parent: Inheritance | undefined;
  /** A root's tenants share it. A bootstrap takes the host about half a millisecond before it reaches a sandbox. */
  readonly #bootstraps: Pacer;
  /** For each plugin, the catalogs' revision when this tenant last took it. */
  readonly #revisions = new Map<string, number>();

  constructor(lifecycle: Lifecycle, parent: Inheritance | undefined) {
    this.#lifecycle = lifecycle;
    this.#parent = parent;
    this.#bootstraps = parent ? parent.#bootstraps : new Pacer(4);
  }

  /** The version that the nearest host above has. */
  above(name: string): Version | undefined {
    return this.#parent ? this.#parent.#lifecycle.catalog.nearestLoaded(name) : undefined;
  }

  /** What has happened to a plugin above, since this tenant took it. */
  changeTo(name: string): 'replaced' | 'removed' | undefined {
    if (!this.#parent) return undefined;
    return this.#parent.#lifecycle.catalog.changeSince(name, this.#revisions.get(name) ?? 0);
  }

  /** This tenant's version of a plugin, as its parent has it when the grants have answered. */
  async take(name: string): Promise<Version> {
    const { catalog } = (this.#parent as Inheritance).#lifecycle;
    for (;;) {
      const revision = currentRevision();
      const version = await this.#inherit(name);
      if (catalog.changeSince(name, revision)) continue;
      const limited = this.underOwnLimits(version);
      this.noteTaken(name, revision);
      return limited;
    }
  }

  /** Takes and adds those of `names` that this tenant lacks, and then calls `next` in the same turn. */
  async addAll<T>(
    names: string[],
    next: (added: PluginController[], failed: BatchResult['failed']) => Promise<T>,
  ): Promise<T> {
    const lifecycle = this.#lifecycle;
    const turn = this.#bootstraps.turn();
    if (turn) await turn;

    // While the grant is asked about one plugin, another that has been taken may be reloaded or unloaded above.
    const taken = new Map<string, Version | Error>();
    const isDue = (name: string): boolean => {
      const version = taken.get(name);
      if (lifecycle.plugins.has(name) || version instanceof Error) return false;
      return !version || this.changeTo(name) !== undefined;
    };
    while (names.some(isDue))
      for (const name of names.filter(isDue)) taken.set(name, await this.take(name).catch(toError));

    const added: PluginController[] = [];
    const failed: BatchResult['failed'] = [];
    for (const [name, version] of taken) {
      try {
        if (version instanceof Error) throw version;
        lifecycle.scope.commands.assertDeclarable(version.manifest);
        added.push(lifecycle.add(version, this.fallbackFor(version)));
      } catch (error) {
        failed.push({ plugin: name, error: error as Error });
      }
    }
    return next(added, failed);
  }

  noteTaken(name: string, revision = currentRevision()): void {
    this.#revisions.set(name, revision);
  }

  /**
   * The version before one that has not run anywhere yet, under the grants that the tenants gave the new one. There
   * is none if a plugin needs the new one, or if this tenant's `limits` fails for the old one.
   */
  fallbackFor({ untried, permissions }: Version): Fallback | undefined {
    const { scope, catalog } = this.#lifecycle;
    const old = untried?.fallback;
    if (!old || !this.#parent) return undefined;
    const others = catalog.rootNames().flatMap((name) => catalog.nearest(name)?.manifest ?? []);
    if (
      others.some(
        (other) => Object.hasOwn(other.dependsOn, old.manifest.name) && versionMismatch(other, old.manifest),
      )
    )
      return undefined;
    const version = admit(scope, old, [...old.permissions.ceilings, ...permissions.ceilings.slice(1)]);
    const entries = declaredEntries(version, 0, 'eager');
    try {
      return { version: this.underOwnLimits(version), entries, whileUntried: true };
    } catch {
      // An error from here would count as the new version's, and could undo the reload for every tenant.
      return undefined;
    }
  }

  underOwnLimits(version: Version): Version {
    const { limits, id } = this.#lifecycle.scope;
    const { manifest, sharedLimits } = version;
    try {
      return { ...version, limits: limits.of(manifest, sharedLimits) };
    } catch (cause) {
      const tenant = id === undefined ? 'a tenant' : `the tenant ${quote(id)}`;
      const message = `The \`limits\` function failed for ${quote(manifest.name)} in ${tenant}: ${messageOf(cause)}`;
      throw new AlcoveError('LOAD_FAILED', message, { plugin: manifest.name, cause });
    }
  }

  /** The parent's code, under every grant from the root down. */
  async #inherit(name: string): Promise<Version> {
    const { scope, plugins } = this.#lifecycle;
    const parent = this.#parent;
    const above = parent && (parent.#lifecycle.catalog.get(name) ?? (await parent.#inherit(name)));
    if (!above) throw notLoaded(name);
    const present = plugins.get(name)?.state.version;
    const running = present?.installed ? undefined : present;
    const own = scope.options.grant === undefined ? [] : [await scope.ceilingFor(above.manifest, running)];
    return admit(scope, above, [...above.permissions.ceilings, ...own]);
  }
}
