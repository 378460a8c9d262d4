import type { Manifest } from '@alcove/protocol';
import type { Permissions } from '../capabilities/permissions.ts';
import type { Limits } from '../limits.ts';
import type { GroupOutcome, StorageGroup } from '../storage/adapter.ts';
import type { PluginCode } from './modules/code.ts';
import type { PluginOrigin } from './sources/locate.ts';

/** What the root host has read of a plugin. Its children share it. */
export interface PluginPackage {
  manifest: Manifest;
  code: PluginCode;
  /** In a `Version` they are those of its host. */
  limits: Limits;
  /** The root's limits, unless its function has to be asked for each tenant. */
  sharedLimits?: Limits | undefined;
  origin: PluginOrigin;
  watchPath: string | undefined;
  /** Whether it is the code of one `evaluate`. */
  snippet?: boolean;
  /**
   * Set if it has replaced a version without being started, as in a root that is not bootstrapped. Until it has been
   * active in some host, `fallback` is the root's version that a tenant goes back to if this one fails to start.
   */
  untried?: { fallback: Version | undefined; failure?: Error };
}

/** The start that decides whether an install or an update takes effect. */
export interface Trial {
  /** Set if the plugin's `migrate` is to run. */
  migration: { from: string | undefined } | undefined;
  /** Awaited before any of the version's code runs. */
  begin(): Promise<void>;
  /** Stores what the start has written. From that moment the version is installed. */
  commit(group: StorageGroup): Promise<GroupOutcome>;
}

/** What `alcove/installs` adds to a version. */
export interface Installed {
  /** Writes to the plugin's data, or throws if that now belongs to another version. */
  write(group: StorageGroup): Promise<GroupOutcome>;
  /** Set until the version is installed. */
  trial?: Trial | undefined;
}

/** A package with what it may do in one host. A reload replaces it whole. */
export interface Version extends PluginPackage {
  permissions: Permissions;
  /** Set if this host has installed it. It then follows no host above, and no tenant takes it. */
  installed?: Installed;
}
