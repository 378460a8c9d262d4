import { toError } from '@alcove/protocol';
import type { Cause } from '../calls/cause.ts';
import { dependencyMissing } from '../catalog/order.ts';
import { DEFAULT_CONCURRENCY, Limiter } from '../limiter.ts';
import type { PluginController } from '../plugins/controller.ts';
import { declaredEntries } from '../plugins/declared.ts';
import type { Scope } from '../scope.ts';

/**
 * Starts plugins together: all are initialized, then all are activated, each after its dependencies.
 * They run concurrently, but their registrations take effect in the given order.
 */
export class Batch {
  /** In the order in which they happened. */
  readonly failures = new Map<PluginController, Error>();
  readonly #scope: Scope;
  readonly #operation: Cause;
  readonly #order: PluginController[];
  readonly #members: Set<PluginController>;
  readonly #limiter: Limiter;
  readonly #allOrNothing: boolean;

  /** `order` comes from `plan`. With `allOrNothing`, nothing more is started after a failure. */
  constructor(scope: Scope, operation: Cause, order: PluginController[], allOrNothing: boolean) {
    this.#scope = scope;
    this.#operation = operation;
    this.#order = order;
    this.#members = new Set(order);
    this.#allOrNothing = allOrNothing;
    this.#limiter = new Limiter(scope.options.maxConcurrentLoads ?? DEFAULT_CONCURRENCY);
  }

  /** A lazy plugin is not started, unless one that starts needs it or it is `awake`. The caller stops what has failed. */
  async run(awake?: PluginController): Promise<void> {
    const needed = new Set([awake?.name]);
    const eager = new Set<PluginController>();
    for (const plugin of this.#order.toReversed()) {
      if (plugin.manifest.lazy && !needed.has(plugin.name)) continue;
      eager.add(plugin);
      for (const name of Object.keys(plugin.manifest.dependsOn)) needed.add(name);
    }
    const starting = this.#order.filter((plugin) => eager.has(plugin));

    // From here on, a call to what a plugin declares waits in its mailbox.
    const held = this.#order.map((plugin) => plugin.hold());
    for (const { addresses, state } of this.#order)
      addresses.publishAllowed(declaredEntries(state.version, state.rank, 'eager'));
    await Promise.all(held);

    await this.#phase(starting, (plugin, earlier) => this.#initialize(plugin, earlier));
    for (const plugin of this.#order)
      if (!eager.has(plugin) && this.#mayGoOn(plugin)) this.#offerLazy(plugin);
    await this.#phase(starting, (plugin) =>
      this.#limiter.run(async () => {
        if (!this.#mayGoOn(plugin)) return;
        await plugin.instances.activate();
        plugin.supervisor.clear();
        plugin.release();
      }),
    );
    for (const plugin of this.#order) this.#mayGoOn(plugin);
  }

  #offerLazy(plugin: PluginController): void {
    const { addresses, state, instances } = plugin;
    try {
      // A call from another plugin's `initialize` may have had it initialized already.
      if (!instances.current && !instances.staged) {
        addresses.publish(declaredEntries(state.version, state.rank, 'lazy'));
        state.to('loaded');
      }
      plugin.release();
    } catch (error) {
      this.#fail(plugin, toError(error));
    }
  }

  /** Runs `step` for each plugin once it has ended for the plugin's dependencies. `earlier` is for all before it. */
  async #phase(
    plugins: PluginController[],
    step: (plugin: PluginController, earlier: Promise<unknown>) => Promise<void>,
  ): Promise<void> {
    const steps = new Map<string, Promise<void>>();
    let earlier: Promise<unknown> = Promise.resolve();
    for (const plugin of plugins) {
      const before = earlier;
      const done = Promise.all(Object.keys(plugin.manifest.dependsOn).map((name) => steps.get(name)))
        .then(() => (this.#mayGoOn(plugin) ? step(plugin, before) : undefined))
        .catch((error) => this.#fail(plugin, toError(error)));
      steps.set(plugin.name, done);
      earlier = before.then(() => done);
    }
    await earlier;
  }

  #fail(plugin: PluginController, error: Error): void {
    this.failures.set(plugin, error);
    plugin.refuseCalls(error);
    // Nothing more is activated, so a step that waits for one of the others would wait for ever.
    if (this.#allOrNothing)
      for (const other of this.#order) if (!other.instances.active) other.refuseCalls(error);
  }

  /** Also fails a plugin whose dependency has failed. */
  #mayGoOn(plugin: PluginController): boolean {
    if (this.failures.has(plugin) || (this.#allOrNothing && this.failures.size > 0)) return false;
    const failed = Object.keys(plugin.manifest.dependsOn).find((name) =>
      this.failures.has(plugin.dependency(name) as PluginController),
    );
    if (failed !== undefined) this.#fail(plugin, dependencyMissing(plugin.name, failed, 'has failed'));
    return failed === undefined;
  }

  async #initialize(plugin: PluginController, earlier: Promise<unknown>): Promise<void> {
    const { manifest, permissions } = plugin.state.version;
    for (const name of Object.keys(manifest.dependsOn)) {
      const dependency = plugin.dependency(name) as PluginController;
      if (this.#members.has(dependency)) continue;
      await dependency
        .ready(this.#operation)
        .catch(() => Promise.reject(dependencyMissing(plugin.name, name, 'has failed')));
    }
    // It names a service that only another plugin can provide, and whether it finds it must not be a race.
    const { providers } = this.#scope.services;
    if (permissions.granted.services?.some((token) => !token.includes('*') && !providers.has(token)))
      await earlier;
    const initialized = await this.#limiter.run(async () => {
      if (!this.#mayGoOn(plugin)) return false;
      await plugin.instances.initialize();
      return true;
    });
    if (!initialized) return;
    await earlier;
    await plugin.instances.commit();
  }
}
