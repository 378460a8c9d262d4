import { AlcoveError, quote, toError } from '@alcove/protocol';
import type { Registration } from '../bridge/registrations.ts';
import { dependencyMissing, dependencyOrder } from '../catalog/order.ts';
import { watchIdle } from '../plugins/idle.ts';
import type { Ending, Instance } from '../plugins/instance.ts';
import type { PluginState } from '../plugins/state.ts';
import type { Scope } from '../scope.ts';
import { isAwaitedByStep } from './deadlock.ts';
import { BLAMELESS_TRIES, launch } from './launch.ts';

const RESTART_WINDOW_MS = 5 * 60_000;
const FIRST_BACK_OFF_MS = 100;
const LONGEST_BACK_OFF_MS = 5000;

/** What is known of a plugin while it is on standby. */
interface Rest {
  registrations: Registration[];
  /** Set after a crash: a start that fails then counts as one more. */
  recovering: boolean;
  /** It does not start before this, or until `cut` is called. */
  backOff?: { over: Promise<void>; cut(): void } | undefined;
  /** It does not start while a dependency is being reloaded. */
  hold?: Promise<void> | undefined;
  starting?: Promise<void> | undefined;
  cancelled?: boolean;
}

export interface SupervisorEvents {
  /** A plugin has failed outside any operation, and its dependents must follow. */
  onFailure(plugin: PluginState): void;
  onIdle(plugin: PluginState, stillIdle: () => boolean): void;
}

/**
 * Starts plugins when nobody has asked the host to: a lazy one on first use, a crashed one after its
 * back-off. These starts take no lock, because an operation that holds it may be waiting for them.
 */
export class Supervisor {
  readonly #scope: Scope;
  readonly #events: SupervisorEvents;
  readonly #resting = new WeakMap<PluginState, Rest>();
  readonly #restarts = new WeakMap<PluginState, number[]>();

  constructor(scope: Scope, events: SupervisorEvents) {
    this.#scope = scope;
    this.#events = events;
  }

  /** Keeps the plugin's places with stand-ins, and starts it when one is used. */
  standBy(plugin: PluginState, registrations: Registration[], hold?: Promise<void>): void {
    this.#rest(plugin, { registrations, recovering: false, hold });
  }

  /** Starts a plugin that is on standby, after those of its dependencies that are. */
  async wake(target: PluginState, caller?: string): Promise<void> {
    const { plugins, stepping } = this.#scope;
    const lookUp = (name: string): PluginState | undefined =>
      plugins.get(name)?.standby ? plugins.get(name) : undefined;
    const { order } = dependencyOrder(target.standby ? [target] : [], lookUp);
    for (const plugin of order) {
      const rest = this.#resting.get(plugin);
      if (!rest) continue;
      // In both cases the wait would be for the very step that this call comes from.
      if (plugin.name === caller && rest.starting && plugin.standby) return;
      if (rest.hold && (await isAwaitedByStep(stepping, caller))) return;
      await rest.hold;
      rest.hold = undefined;
      for (const name of Object.keys(plugin.manifest.dependsOn)) await plugins.get(name)?.instance?.ready();
      if (!plugin.standby || this.#resting.get(plugin) !== rest) continue;
      rest.starting ??= this.#start(plugin, rest);
      await rest.starting;
    }
  }

  /** Ends a standby, and waits for a start that is under way. Resolves to what the stand-ins stood for. */
  async settle(plugin: PluginState): Promise<Registration[] | undefined> {
    let registrations: Registration[] | undefined;
    for (let rest = this.#resting.get(plugin); rest; rest = this.#resting.get(plugin)) {
      rest.cancelled = true;
      rest.backOff?.cut();
      await rest.starting?.catch(() => {});
      if (this.#resting.get(plugin) === rest) this.#resting.delete(plugin);
      registrations = rest.registrations;
    }
    return registrations;
  }

  resetRestarts(plugin: PluginState): void {
    this.#restarts.delete(plugin);
  }

  /** Whether the plugin has used up its restarts. */
  gaveUpOn(plugin: PluginState): boolean {
    return (
      plugin.status === 'failed' && (this.#restarts.get(plugin)?.length ?? 0) > plugin.version.limits.restarts
    );
  }

  /** Activates the plugin's installed sandbox, and watches it from then on. */
  async activate(plugin: PluginState): Promise<void> {
    for (let tries = 1; ; tries++) {
      const instance = plugin.instance as Instance;
      try {
        await instance.activate();
        if (instance.ending) throw instance.ending.error;
        instance.onCrash = (ending) =>
          plugin.instance === instance && this.#onCrash(plugin, instance, ending);
        watchIdle(this.#scope, instance, (stillIdle) => this.#events.onIdle(plugin, stillIdle));
        plugin.started = { at: Date.now(), tookMs: performance.now() - instance.createdAt };
        plugin.to('active');
        return;
      } catch (error) {
        if (!instance.ending?.blameless || tries >= BLAMELESS_TRIES) throw error;
        await this.#install(plugin);
      }
    }
  }

  #rest(plugin: PluginState, rest: Rest): void {
    plugin.standBy(rest.registrations, (caller) => this.wake(plugin, caller));
    this.#resting.set(plugin, rest);
  }

  async #install(plugin: PluginState): Promise<void> {
    const instance = await launch(this.#scope, plugin, plugin.version);
    try {
      instance.closeGate();
      plugin.install(instance);
    } catch (error) {
      await instance.stop();
      throw error;
    }
  }

  async #start(plugin: PluginState, rest: Rest): Promise<void> {
    for (;;) {
      await rest.backOff?.over;
      if (rest.cancelled)
        throw new AlcoveError('PLUGIN_STOPPED', `${quote(plugin.name)} has been stopped.`, {
          plugin: plugin.name,
        });
      try {
        const absent = Object.keys(plugin.manifest.dependsOn).find(
          (name) => !this.#scope.plugins.get(name)?.available,
        );
        if (absent !== undefined) throw dependencyMissing(plugin.name, absent, 'is not running');
        plugin.to('starting', plugin.error);
        await this.#install(plugin);
        await this.activate(plugin);
        if (this.#resting.get(plugin) === rest) this.#resting.delete(plugin);
        return;
      } catch (thrown) {
        const error = toError(thrown);
        const { instance } = plugin;
        const again =
          rest.recovering && !rest.cancelled && !this.#scope.closed && this.#backOff(plugin, rest, false);
        if (again) this.#rest(plugin, rest);
        else this.#fail(plugin, error);
        await instance?.stop();
        if (!again) throw error;
      }
    }
  }

  #onCrash(plugin: PluginState, instance: Instance, { error, blameless }: Ending): void {
    // Whoever is stopping it finishes the job.
    if (plugin.status !== 'active') return;
    const rest: Rest = { registrations: instance.registrations.list(), recovering: true };
    const restarting = !this.#scope.closed && this.#backOff(plugin, rest, blameless);
    if (restarting) {
      this.#rest(plugin, rest);
      plugin.to('starting', error);
      this.#scope.warn(`${error.message} It is being restarted.`);
      this.wake(plugin).catch(() => {});
    } else this.#fail(plugin, error);
    this.#scope.hooks.announce('plugin:crashed', { plugin: plugin.name, error, restarting });
  }

  /** Counts a restart and sets its delay. Returns false if there are none left. */
  #backOff(plugin: PluginState, rest: Rest, blameless: boolean): boolean {
    const now = performance.now();
    const recent = (this.#restarts.get(plugin) ?? []).filter((time) => now - time < RESTART_WINDOW_MS);
    if (!blameless) recent.push(now);
    this.#restarts.set(plugin, recent);
    if (recent.length > plugin.version.limits.restarts) return false;
    plugin.counts.restarts++;
    const { promise: over, resolve } = Promise.withResolvers<void>();
    const timer = setTimeout(
      resolve,
      Math.min(FIRST_BACK_OFF_MS * 2 ** Math.max(0, recent.length - 1), LONGEST_BACK_OFF_MS),
    );
    const cut = (): void => {
      clearTimeout(timer);
      resolve();
    };
    rest.backOff = { over, cut };
    return true;
  }

  #fail(plugin: PluginState, error: Error): void {
    plugin.vacate();
    this.#resting.delete(plugin);
    plugin.to('failed', error);
    if (this.#scope.closed) return;
    const lastWord = this.gaveUpOn(plugin)
      ? ' It has used up `limits.restarts`, and stays failed until it is reloaded.'
      : '';
    this.#scope.warn(`${quote(plugin.name)} has failed: ${error.message}${lastWord}`);
    this.#events.onFailure(plugin);
  }
}
