import { toError } from '@alcove/protocol';
import { dependencyMissing } from '../catalog/order.ts';
import { Limiter } from '../limiter.ts';
import { declaredRegistrations } from '../plugins/declared.ts';
import type { Instance } from '../plugins/instance.ts';
import type { PluginState } from '../plugins/state.ts';
import type { Scope } from '../scope.ts';
import { launch } from './launch.ts';
import type { Supervisor } from './supervisor.ts';

export const DEFAULT_CONCURRENCY = 8;

/**
 * Starts plugins together: all are initialized, then all are activated, each after its dependencies.
 * They run concurrently, but their registrations take effect in the given order.
 */
export class Batch {
  /** In the order in which they happened. */
  readonly failures = new Map<PluginState, Error>();
  readonly #scope: Scope;
  readonly #supervisor: Supervisor;
  readonly #order: PluginState[];
  readonly #limiter: Limiter;
  readonly #allOrNothing: boolean;

  /** `order` comes from `plan`. With `allOrNothing`, nothing more is started after a failure. */
  constructor(scope: Scope, supervisor: Supervisor, order: PluginState[], allOrNothing: boolean) {
    this.#scope = scope;
    this.#supervisor = supervisor;
    this.#order = order;
    this.#allOrNothing = allOrNothing;
    this.#limiter = new Limiter(scope.options.maxConcurrentLoads ?? DEFAULT_CONCURRENCY);
  }

  /** Lazy plugins go on standby, unless one that starts needs them or they are `awake`. The caller stops what has failed. */
  async run(awake?: PluginState): Promise<void> {
    const needed = new Set([awake?.name]);
    const eager = new Set<PluginState>();
    for (const plugin of this.#order.toReversed()) {
      if (plugin.manifest.lazy && !needed.has(plugin.name)) continue;
      eager.add(plugin);
      for (const name of Object.keys(plugin.manifest.dependsOn)) needed.add(name);
    }
    const starting = this.#order.filter((plugin) => eager.has(plugin));

    await this.#phase(starting, (plugin, earlier) => this.#initialize(plugin, earlier));
    for (const plugin of this.#order) {
      if (eager.has(plugin) || !this.#mayGoOn(plugin)) continue;
      try {
        this.#supervisor.standBy(plugin, declaredRegistrations(plugin.version, plugin.rank));
        plugin.to('loaded');
      } catch (error) {
        this.failures.set(plugin, toError(error));
      }
    }
    await this.#phase(starting, (plugin) =>
      this.#limiter.run(
        async () => void (this.#mayGoOn(plugin) && (await this.#supervisor.activate(plugin))),
      ),
    );
    for (const plugin of this.#order) this.#mayGoOn(plugin);
  }

  /** Runs `step` for each plugin once it has ended for the plugin's dependencies. `earlier` is for all before it. */
  async #phase(
    plugins: PluginState[],
    step: (plugin: PluginState, earlier: Promise<unknown>) => Promise<void>,
  ): Promise<void> {
    const steps = new Map<string, Promise<void>>();
    let earlier: Promise<unknown> = Promise.resolve();
    for (const plugin of plugins) {
      const before = earlier;
      const done = Promise.all(Object.keys(plugin.manifest.dependsOn).map((name) => steps.get(name)))
        .then(() => (this.#mayGoOn(plugin) ? step(plugin, before) : undefined))
        .catch((error) => void this.failures.set(plugin, toError(error)));
      steps.set(plugin.name, done);
      earlier = before.then(() => done);
    }
    await earlier;
  }

  /** Also fails a plugin whose dependency has failed. */
  #mayGoOn(plugin: PluginState): boolean {
    if (this.failures.has(plugin) || (this.#allOrNothing && this.failures.size > 0)) return false;
    const failed = Object.keys(plugin.manifest.dependsOn).find((name) =>
      this.failures.has(this.#scope.plugin(name)),
    );
    if (failed !== undefined) this.failures.set(plugin, dependencyMissing(plugin.name, failed, 'has failed'));
    return failed === undefined;
  }

  async #initialize(plugin: PluginState, earlier: Promise<unknown>): Promise<void> {
    const { manifest, permissions } = plugin.version;
    for (const name of Object.keys(manifest.dependsOn)) {
      await this.#supervisor
        .wake(this.#scope.plugin(name))
        .catch(() => Promise.reject(dependencyMissing(plugin.name, name, 'has failed')));
    }
    // It names a service that only another plugin can provide, and whether it finds it must not be a race.
    const { providers } = this.#scope.services;
    if (permissions.granted.services?.some((token) => !token.includes('*') && !providers.has(token)))
      await earlier;
    const instance = await this.#limiter.run(async (): Promise<Instance | undefined> => {
      if (!this.#mayGoOn(plugin)) return undefined;
      plugin.to('starting');
      return launch(this.#scope, plugin, plugin.version);
    });
    if (!instance) return;
    await earlier;
    let current = instance;
    try {
      if (current.ending?.blameless) current = await launch(this.#scope, plugin, plugin.version);
      plugin.install(current);
    } catch (error) {
      await current.stop();
      throw error;
    }
  }
}
