import type { Manifest } from '@alcove/protocol';
import { type Config, mergeConfig } from '../catalog/config.ts';

interface Decision {
  enabled?: boolean;
  /** When `enabled` was set, and when the plugin was deactivated by force, which holds in the tenants too. */
  at?: number;
  forcedAt?: number;
  config?: Config;
  /** A plugin of the same name in another host is then unrelated, so no decision passes between the two. */
  installed?: boolean;
}

/** Counts the decisions of all hosts, so that any two can be put in order. */
let clock = 0;

/** A decision counts from when it was asked for, though its operation may have to wait. */
export function decisionTime(): number {
  return ++clock;
}

/**
 * What the application has decided for each plugin of one host. It outlives a reload. A tenant looks up its parent's
 * each time, so it makes no difference whether the tenant started before a decision or after it.
 */
export class Decisions {
  readonly #parent: Decisions | undefined;
  readonly #option: Record<string, Config>;
  readonly #byName = new Map<string, Decision>();

  constructor(config: Record<string, Config> | undefined, parent: Decisions | undefined) {
    this.#option = config ?? {};
    this.#parent = parent;
  }

  isEnabled({ name, enabled }: Manifest): boolean {
    const own = this.#byName.get(name);
    const isForcedOff = !own?.installed && this.#forcedAbove(name) > (own?.at ?? 0);
    return !isForcedOff && (own?.enabled ?? enabled);
  }

  isForced(name: string): boolean {
    return !!this.#byName.get(name)?.forcedAt;
  }

  setEnabled(name: string, enabled: boolean, at: number, force = false): void {
    if (at < (this.#byName.get(name)?.at ?? 0)) return;
    this.#set(name, { enabled, at, ...(enabled && { forcedAt: 0 }), ...(force && { forcedAt: at }) });
  }

  /** This host's own config for a plugin. */
  ownConfig(name: string): Config {
    return this.#byName.get(name)?.config ?? this.#ownOption(name);
  }

  setConfig(name: string, config: Config): void {
    this.#set(name, { config });
  }

  /** The manifest's config, with that of each host from the root down laid over it. */
  configOf(manifest: Manifest, own = this.ownConfig(manifest.name)): Config {
    if (this.#byName.get(manifest.name)?.installed) return this.configOfInstall(manifest, own);
    return mergeConfig(manifest.config, this.#overrides(manifest.name, own));
  }

  /** The manifest's config, with each host's `config` option laid over it, and then the install's own. */
  configOfInstall({ name, config }: Manifest, own: Config): Config {
    return mergeConfig(config, mergeConfig(this.#options(name), own));
  }

  /** Comes before an installed plugin is added to the host. */
  setInstalled(name: string, enabled: boolean, config: Config): void {
    this.#byName.set(name, { installed: true, enabled, at: decisionTime(), config });
  }

  forget(name: string): void {
    this.#byName.delete(name);
  }

  #ownOption(name: string): Config {
    return (Object.hasOwn(this.#option, name) && this.#option[name]) || {};
  }

  #options(name: string): Config {
    return mergeConfig(this.#parent ? this.#parent.#options(name) : {}, this.#ownOption(name));
  }

  #overrides(name: string, decided = this.ownConfig(name)): Config {
    const own = this.#byName.get(name)?.installed ? this.#ownOption(name) : decided;
    return this.#parent ? mergeConfig(this.#parent.#overrides(name), own) : own;
  }

  #forcedAbove(name: string): number {
    const parent = this.#parent;
    if (!parent) return 0;
    const { installed, forcedAt = 0 } = parent.#byName.get(name) ?? {};
    return Math.max(installed ? 0 : forcedAt, parent.#forcedAbove(name));
  }

  #set(name: string, changes: Decision): void {
    this.#byName.set(name, { ...this.#byName.get(name), ...changes });
  }
}
