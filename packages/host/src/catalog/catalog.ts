import type { Version } from './version.ts';

/** What has happened to a plugin. A removal wins, even if the plugin has been loaded again since. */
export type Change = 'replaced' | 'removed';

/** Counts the changes to all catalogs, so that any two can be put in order. */
let revision = 0;

export function currentRevision(): number {
  return revision;
}

/**
 * The versions that one host has loaded, and when each was last replaced or removed. A tenant remembers the
 * revision at which it took a plugin, and asks what has changed since. So it misses nothing, whenever it asks.
 */
export class Catalog {
  readonly #parent: Catalog | undefined;
  readonly #versions = new Map<string, Version>();
  /** Tenants see none of these. */
  readonly #installed = new Map<string, Version>();
  readonly #changes = new Map<string, Partial<Record<Change, number>>>();

  constructor(parent?: Catalog) {
    this.#parent = parent;
  }

  get(name: string): Version | undefined {
    return this.#versions.get(name);
  }

  /** The version that this host has installed or loaded, or else the nearest loaded one above it. */
  nearest(name: string): Version | undefined {
    return this.#installed.get(name) ?? this.nearestLoaded(name);
  }

  nearestLoaded(name: string): Version | undefined {
    return this.get(name) ?? this.#parent?.nearestLoaded(name);
  }

  /** The names in the root's catalog, in the order of loading. */
  rootNames(): string[] {
    return this.#parent?.rootNames() ?? [...this.#versions.keys()];
  }

  set(version: Version): void {
    const { name } = version.manifest;
    if (this.#versions.has(name)) this.#note(name, 'replaced');
    (version.installed ? this.#installed : this.#versions).set(name, version);
  }

  /** With `announce` false, tenants are not told: the plugin is taken back before it has ever run here. */
  delete(name: string, announce: boolean): void {
    this.#installed.delete(name);
    if (this.#versions.delete(name) && announce) this.#note(name, 'removed');
  }

  /** What a tenant of this host has yet to follow, if it took the plugin at the revision `since`. */
  changeSince(name: string, since: number): Change | undefined {
    const { replaced = 0, removed = 0 } = this.#changes.get(name) ?? {};
    const above = this.#versions.has(name) ? undefined : this.#parent?.changeSince(name, since);
    if (removed > since || above === 'removed') return 'removed';
    return replaced > since ? 'replaced' : above;
  }

  #note(name: string, change: Change): void {
    this.#changes.set(name, { ...this.#changes.get(name), [change]: ++revision });
  }
}
