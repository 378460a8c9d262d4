import type { Manifest, PluginStatus, StatusEvent } from '@alcove/protocol';
import { isFields } from '../catalog/manifest/other-loaders.ts';
import type { Version } from '../catalog/version.ts';
import { PluginLog } from '../diagnostics/logs.ts';
import { RequestBudget } from '../network/request-budget.ts';
import type { Scope } from '../scope.ts';
import { PluginStorage } from '../storage/plugin-storage.ts';

type Config = Record<string, unknown>;

/** Every change of status that there is. */
const TRANSITIONS: Record<PluginStatus, PluginStatus[]> = {
  loaded: ['starting', 'failed', 'disabled'],
  starting: ['active', 'stopping', 'failed', 'loaded', 'disabled'],
  // Back to `starting` after a crash, and for a reload.
  active: ['stopping', 'starting', 'failed'],
  // To `starting` if a call needs the next instance before the stop has been wound up.
  stopping: ['loaded', 'disabled', 'failed', 'starting'],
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

/** One plugin in one host: its status, and what outlasts its instances. */
export class PluginState {
  readonly name: string;
  readonly counts = { calls: 0, errors: 0, restarts: 0, refusals: 0 };
  status: PluginStatus;
  error: Error | undefined;
  /** Whether it should be available whenever its dependencies are. */
  wanted = false;
  /** Its position in the order of handlers, given when it is first started. */
  rank = -1;
  started: { at: number; tookMs: number } | undefined;
  /** The host's config for it. */
  overrides: Config | undefined;
  readonly #scope: Scope;
  #version: Version;
  #log: PluginLog | undefined;
  #storage: PluginStorage | undefined;
  #requests: RequestBudget | undefined;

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

  get requests(): RequestBudget {
    this.#requests ??= new RequestBudget(this.name);
    return this.#requests;
  }

  /** Resolves when its last storage operation has ended. */
  async storageSettled(): Promise<void> {
    await this.#storage?.settled();
  }

  configFor(manifest: Manifest): Config {
    return mergeConfig(manifest.config, this.overrides);
  }

  /** Reserves its declared commands, and announces it. */
  join(): void {
    this.#scope.commands.declare(this.manifest);
    this.#announce({ plugin: this.name, status: this.status });
  }

  leave(): void {
    this.#scope.commands.undeclare(this.manifest);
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

  #announce(event: StatusEvent): void {
    this.#scope.pluginChanges.note();
    this.#scope.hooks.announce('plugin:status', [event]);
  }
}
