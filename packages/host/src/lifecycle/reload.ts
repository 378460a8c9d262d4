import { AlcoveError } from '@alcove/protocol';
import { Cancellation } from '../calls/cancellation.ts';
import { cycleError, dependencyOrder, versionMismatch } from '../catalog/order.ts';
import type { Version } from '../catalog/version.ts';
import type { PluginController } from '../plugins/controller.ts';
import type { Instance } from '../plugins/instance.ts';
import type { Fallback } from '../plugins/machine.ts';
import { stopped } from '../registries/owner.ts';
import type { Lifecycle } from './lifecycle.ts';
import type { Operation } from './operations.ts';
import { Pause } from './pause.ts';
import { plan } from './plan.ts';

export interface ReloadSpec {
  next: Version;
  drainMs: number | undefined;
  /** A tenant that is following its parent does not start a lazy plugin just to try its new version. */
  following: boolean;
  /** For a plugin that is off: what it goes back to if `next` fails when it is started. */
  fallback?: Fallback | undefined;
}

/** Throws if a new version could not stand where the old one does. */
export function assertFits(lifecycle: Lifecycle, next: Version): void {
  const { name } = next.manifest;
  const { plugins } = lifecycle;
  const lookUp = (other: string): Pick<Version, 'manifest'> | undefined =>
    other === name ? next : plugins.get(other);
  const cycle = dependencyOrder([next], lookUp).cycles.get(next);
  if (cycle) throw cycleError(name, cycle);
  const obstacle = plan([next], (other) => lifecycle.external(other)).obstacles.get(next);
  if (obstacle) throw obstacle;
  for (const { accepting, manifest } of plugins.values()) {
    const mismatch =
      accepting && Object.hasOwn(manifest.dependsOn, name) && versionMismatch(manifest, next.manifest);
    if (mismatch) throw mismatch;
  }
}

/** Replaces one plugin's version, inside `operation`. */
export class Reload {
  readonly #lifecycle: Lifecycle;
  readonly #operation: Operation;
  readonly #plugin: PluginController;
  readonly #spec: ReloadSpec;
  #staged: Instance | undefined;

  constructor(lifecycle: Lifecycle, operation: Operation, plugin: PluginController, spec: ReloadSpec) {
    this.#lifecycle = lifecycle;
    this.#operation = operation;
    this.#plugin = plugin;
    this.#spec = spec;
  }

  async run(): Promise<void> {
    const { scope, plugins, operations, decisions } = this.#lifecycle;
    const plugin = this.#plugin;
    const { next, following } = this.#spec;
    scope.commands.assertDeclarable(next.manifest);
    if (!plugin.accepting || !decisions.isEnabled(next.manifest)) return this.#replaceStopped();
    assertFits(this.#lifecycle, next);
    const giveWayToStop = (): void => {
      for (const name of operations.stopping) {
        for (const instance of plugins.get(name)?.instances ?? [])
          if (instance.version === next || instance.stopping) instance.hurry();
      }
    };
    try {
      await scope.resources.waits.during(this.#replaceRunning(), giveWayToStop);
    } catch (error) {
      // The old version has failed meanwhile, and the new one may mend that. A tenant must not be left behind either.
      const wasStopped = !plugin.accepting && error instanceof AlcoveError && error.code === 'PLUGIN_STOPPED';
      const takeAnyway = wasStopped && (following || plugin.state.status === 'failed');
      if (!takeAnyway) throw error;
      return this.#replaceStopped();
    }
    // The new version may be what a blocked plugin was waiting for.
    await this.#lifecycle.start(this.#operation, []);
  }

  /** The new version is initialized while the old one serves, so a failure up to there changes nothing. */
  async #replaceRunning(): Promise<void> {
    const [lifecycle, operation, plugin] = [this.#lifecycle, this.#operation, this.#plugin];
    if (!this.#spec.following || !this.#staysAsleep())
      await lifecycle.operations.aside(operation, this.#prepare());
    const pause = new Pause(lifecycle, operation, plugin, this.#spec.drainMs);
    let running: PluginController[] = [];
    try {
      await pause.begin();
      const asleep = this.#staysAsleep();
      running = (asleep ? pause.dependents : pause.affected).filter(({ state }) => state.status !== 'loaded');
      if (!this.#staged && !asleep) await this.#prepare();
      const keepStreams = await pause.stopDependents();
      if (!plugin.accepting) throw stopped(plugin.name);
      // Another plugin may have taken one of its commands meanwhile.
      lifecycle.scope.commands.assertDeclarable(this.#spec.next.manifest);
      if (this.#staged) await plugin.commit(this.#staged, keepStreams);
      else plugin.replace(this.#spec.next);
      if (asleep && !plugin.hasWaiting()) await plugin.suspend(true);
    } finally {
      if (!this.#staged?.committed) await this.#staged?.stop();
      await pause.end(running);
    }
  }

  #staysAsleep(): boolean {
    const { status } = this.#plugin.state;
    return this.#spec.next.manifest.lazy && (status === 'loaded' || status === 'stopping');
  }

  async #prepare(): Promise<void> {
    const [lifecycle, operation, plugin] = [this.#lifecycle, this.#operation, this.#plugin];
    const { next, following } = this.#spec;
    const { waits, reloadLimiter } = lifecycle.scope.resources;
    for (const name of Object.keys(next.manifest.dependsOn))
      await lifecycle.whenActive(operation, lifecycle.plugin(name));
    const prepared = new Cancellation();
    try {
      if (following) {
        // A version that hangs gives up its place, so that it does not hold up the reloads of other plugins.
        const isSlow = (): boolean => [...plugin.instances].some(({ slow }) => slow);
        const { promise: turn, resolve } = Promise.withResolvers<void>();
        reloadLimiter.run(() => {
          resolve();
          return waits.until(isSlow, Infinity, prepared);
        });
        await operation.cancellation.race(turn);
      }
      this.#staged = await plugin.prepare(next, operation);
    } finally {
      prepared.cancel(undefined);
    }
  }

  /** For a plugin that is off, or that the new manifest disables. */
  async #replaceStopped(): Promise<void> {
    const [lifecycle, operation, plugin] = [this.#lifecycle, this.#operation, this.#plugin];
    const { next, fallback } = this.#spec;
    const { end = { kind: 'disabled' } } = plugin.state;
    await lifecycle.stopWithDependents(operation, plugin, end);
    if (operation.cancellation.cancelled) throw operation.cancellation.reason;
    const wanted = end.kind !== 'new' && end.kind !== 'disabled';
    const enabled = lifecycle.decisions.isEnabled(next.manifest);
    lifecycle.scope.commands.assertDeclarable(next.manifest);
    plugin.withdraw({ kind: !enabled ? 'disabled' : wanted ? 'blocked' : 'new' });
    plugin.replace(next, fallback);
    if (!enabled || !wanted) return;
    // A dependency that was stopped after the reload had been asked for is no fault of the reload.
    if (operation.overtaken && !end.error) await lifecycle.start(operation, []);
    else await lifecycle.startOne(operation, plugin);
  }
}
