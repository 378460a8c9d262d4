import type { BatchResult, Capabilities, ConfigureOptions, Grant, PluginSource } from '@alcove/host/public';

/** An install as it was when it was asked for. */
export interface InstallInfo {
  name: string;
  /** It is empty if the install's record cannot be read. */
  version: string;
  enabled: boolean;
  /** What its manifest requests, and both the consent and the grant allow. */
  granted: Capabilities;
  /** What `configure` has set. `host.plugins.get(name).config` also has the manifest's. */
  config: Record<string, unknown>;
  /** Set if it is revoked or damaged, or has failed in this host. */
  error?: Error & { code?: string };
}

export interface InstallsOptions {
  /**
   * Asked at each install and update, one at a time, as a `grant` function is, and its answer is kept. It throws to
   * decline, and `install` then rejects with `LOAD_FAILED`, with that as its `cause`. Without it, the request is
   * accepted. The hosts' `grant` is still the ceiling at every start.
   *
   * @example
   * consent: async (manifest, { previous }) => {
   *   if (!(await askTheUser(previous?.added ?? manifest.capabilities))) throw new Error('Declined.');
   *   return manifest.capabilities;
   * }
   */
  consent?: Grant | undefined;
}

export interface UninstallOptions {
  /** Leaves what the plugin has stored. If it is installed again, its `migrate` is told which version that is from. */
  keepData?: boolean;
}

/** One host's own plugins, which are kept in its storage. Each change takes effect whole or not at all. */
export interface Installs {
  /**
   * Starts what is installed, from storage alone. It does not ask `consent`. From then on the host follows what other
   * tabs and processes change. Call it again to try those that have failed. A lazy plugin's code is read when it first
   * starts.
   *
   * The others wait at most a second for an install that hangs, unless they are granted a command or service that is
   * not there yet. A host that has not called this runs only what it installs or enables itself, with the installs that
   * those depend on.
   */
  restore(): Promise<BatchResult>;
  /**
   * Installs or updates one plugin, and starts it. If that fails, the old version and its data are as they were. A
   * lower version is a `VERSION_MISMATCH`, and the same code with the same consent changes nothing. A lazy plugin
   * is started once. For a disabled one only `migrate` runs, and `"enabled": false` in a manifest installs it
   * disabled.
   */
  install(source: PluginSource): Promise<InstallInfo>;
  /**
   * Lays `config` over the install's present config, and calls the plugin's `configure` if it is running. The
   * config must be data. If `configure` throws in this host, nothing is stored.
   */
  configure(name: string, config: Record<string, unknown>, options?: ConfigureOptions): Promise<void>;
  /** Stops a plugin, and keeps it from starting until it is enabled. */
  disable(name: string): Promise<void>;
  /** Starts a plugin that is disabled or has failed. If that fails, a disabled one stays so. */
  enable(name: string): Promise<void>;
  /**
   * Goes back to the version before the last update, with the consent that it had, on today's data. No `migrate`
   * runs.
   */
  rollback(name: string): Promise<void>;
  /** Stops a plugin, runs its `uninstall`, and erases its data. Its config and consent are forgotten. */
  uninstall(name: string, options?: UninstallOptions): Promise<void>;
  /** In the order of installing. It needs no `restore`. */
  list(): Promise<InstallInfo[]>;
  /** Calls `listener` with the list once it has been read, and after each change. Returns a function that stops that. */
  subscribe(listener: (installs: InstallInfo[]) => void): () => void;
  /**
   * For a root host. Ends the versions of a plugin that are in `range` at once, in every tenant, tab and process,
   * and refuses them from then on with `INTEGRITY`. It cannot be undone.
   *
   * @example
   * await installsOf(root).revoke('crm', '<2.0.1');
   */
  revoke(name: string, range: string): Promise<void>;
}
