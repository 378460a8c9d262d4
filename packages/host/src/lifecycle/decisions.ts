import type { Manifest } from '@alcove/protocol';
import { type Config, mergeConfig } from '../catalog/config.ts';

interface Decision {
  enabled?: boolean;
  /** When `enabled` was set, and when the plugin was deactivated by force, which holds in the tenants too. */
  at?: number;
  forcedAt?: number;
  config?: Config;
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
    return this.#forcedAbove(name) <= (own?.at ?? 0) && (own?.enabled ?? enabled);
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
    return (
      this.#byName.get(name)?.config ?? ((Object.hasOwn(this.#option, name) && this.#option[name]) || {})
    );
  }

  setConfig(name: string, config: Config): void {
    this.#set(name, { config });
  }

  /** The manifest's config, with that of each host from the root down laid over it. */
  configOf({ name, config }: Manifest, own = this.ownConfig(name)): Config {
    return mergeConfig(config, this.#overrides(name, own));
  }

  forget(name: string): void {
    this.#byName.delete(name);
  }

  #overrides(name: string, own = this.ownConfig(name)): Config {
    return this.#parent ? mergeConfig(this.#parent.#overrides(name), own) : own;
  }

  #forcedAbove(name: string): number {
    const parent = this.#parent;
    return parent ? Math.max(parent.#byName.get(name)?.forcedAt ?? 0, parent.#forcedAbove(name)) : 0;
  }

  #set(name: string, changes: Decision): void {
    this.#byName.set(name, { ...this.#byName.get(name), ...changes });
  }
}
