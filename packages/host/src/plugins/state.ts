import { AlcoveError, type Manifest, type PluginStatus, type StatusEvent } from '@alcove/protocol';
import { install, type Registration } from '../bridge/registrations.ts';
import { isFields } from '../catalog/manifest/other-loaders.ts';
import type { Version } from '../catalog/version.ts';
import { PluginLog } from '../diagnostics/logs.ts';
import type { Entry } from '../registries/entry.ts';
import type { Scope } from '../scope.ts';
import { PluginStorage } from '../storage/plugin-storage.ts';
import { standIns } from './declared.ts';
import type { Instance } from './instance.ts';

type Config = Record<string, unknown>;

/** Every change of status that there is. */
const TRANSITIONS: Record<PluginStatus, PluginStatus[]> = {
  loaded: ['starting', 'failed', 'disabled'],
  starting: ['active', 'stopping', 'failed', 'loaded', 'disabled'],
  // Back to `starting` after a crash, and for a reload.
  active: ['stopping', 'starting', 'failed'],
  stopping: ['loaded', 'disabled', 'failed'],
  failed: ['starting', 'loaded', 'disabled'],
  disabled: ['starting', 'loaded', 'failed'],
};

/** Lays `over` on `under`. Plain objects are merged; anything else is replaced. */
export function mergeConfig(under: Config, over: Config | undefined): Config {
  const isPlain = (value: unknown): value is Config =>
    isFields(value) && Object.getPrototypeOf(value) === Object.prototype;
  const laid = Object.entries(over ?? {}).map(([key, value]) => {
    const below = Object.hasOwn(under, key) ? under[key] : undefined;
    return [key, isPlain(value) && isPlain(below) ? mergeConfig(below, value) : value];
  });
  return { ...under, ...Object.fromEntries(laid) };
}

/**
 * One plugin in one host, and its status. It is available when it has an `instance` or is on `standby`,
 * and it never has both.
 */
export class PluginState {
  readonly name: string;
  readonly counts = { calls: 0, errors: 0, restarts: 0, refusals: 0 };
  status: PluginStatus;
  error: Error | undefined;
  /** Whether it should be available whenever its dependencies are. */
  wanted = false;
  /** Its place in the order of handlers, given when it is first started. */
  rank = -1;
  /** The sandbox whose registrations are in the registries. */
  instance: Instance | undefined;
  started: { at: number; tookMs: number } | undefined;
  /** The host's config for it. */
  overrides: Config | undefined;
  readonly #scope: Scope;
  #version: Version;
  #removeStandIns: (() => void) | undefined;
  #log: PluginLog | undefined;
  #storage: PluginStorage | undefined;

  constructor(scope: Scope, version: Version, overrides: Config | undefined) {
    this.#scope = scope;
    this.#version = version;
    this.name = version.manifest.name;
    this.status = version.manifest.enabled ? 'loaded' : 'disabled';
    this.overrides = overrides;
  }

  get version(): Version {
    return this.#version;
  }

  get manifest(): Manifest {
    return this.#version.manifest;
  }

  get standby(): boolean {
    return this.#removeStandIns !== undefined;
  }

  get available(): boolean {
    return this.instance !== undefined || this.standby;
  }

  /** Whether it would be available but for a dependency. */
  get blocked(): boolean {
    if (!this.wanted || this.available) return false;
    return (
      this.status === 'loaded' ||
      (this.error instanceof AlcoveError && /^(DEPENDENCY_|VERSION_)/.test(this.error.code))
    );
  }

  get log(): PluginLog {
    this.#log ??= new PluginLog(this.#scope.logs, this.name, this.#version.limits.logLinesPerSecond);
    return this.#log;
  }

  get storage(): PluginStorage {
    const { resources, tenant } = this.#scope;
    this.#storage ??= new PluginStorage(
      resources.storage,
      tenant as string[],
      this.name,
      () => this.#version.limits.storageBytes,
    );
    return this.#storage;
  }

  /** Resolves when its last storage operation has ended. */
  async settled(): Promise<void> {
    await this.#storage?.settled();
  }

  configFor(manifest: Manifest): Config {
    return mergeConfig(manifest.config, this.overrides);
  }

  /** Enters the host's list of plugins. */
  join(): void {
    this.#scope.commands.declare(this.manifest);
    this.#scope.plugins.set(this.name, this);
    this.#announce({ plugin: this.name, status: this.status });
  }

  leave(): void {
    this.#scope.commands.undeclare(this.manifest);
    this.#scope.plugins.delete(this.name);
    this.#announce({ plugin: this.name, status: 'unloaded', previous: this.status });
  }

  replaceVersion(version: Version): void {
    this.#scope.commands.undeclare(this.manifest);
    this.#version = version;
    this.#scope.commands.declare(this.manifest);
  }

  to(status: PluginStatus, error?: Error): void {
    const previous = this.status;
    this.error = error;
    if (status === previous) return;
    if (!TRANSITIONS[previous].includes(status))
      throw new Error(`A plugin cannot go from ${previous} to ${status}.`);
    this.status = status;
    this.#announce({ plugin: this.name, status, previous, ...(error && { error }) });
  }

  /** Puts an initialized sandbox in the place of whatever the plugin had. It throws before it changes anything. */
  install(instance: Instance): void {
    if (instance.ending) throw instance.ending.error;
    instance.registrations.check();
    this.vacate();
    instance.registrations.commit();
    this.instance = instance;
  }

  /** Puts stand-ins for `registrations` in the place of whatever the plugin had. */
  standBy(registrations: Registration[], wake: Entry['wake']): void {
    this.vacate();
    this.#removeStandIns = install(this.#scope, standIns(registrations, wake));
  }

  /** Leaves the registries. A sandbox is not ended by this. */
  vacate(): void {
    this.#removeStandIns?.();
    this.#removeStandIns = undefined;
    this.instance?.registrations.withdraw();
    this.instance = undefined;
  }

  #announce(event: StatusEvent): void {
    this.#scope.pluginChanges.note();
    this.#scope.hooks.announce('plugin:status', event);
  }
}
