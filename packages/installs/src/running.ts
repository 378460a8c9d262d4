import type { Cause } from '@alcove/host';
import type { Version } from '@alcove/host/catalog/version';
import { decisionTime } from '@alcove/host/lifecycle/decisions';
import type { BatchResult, Lifecycle } from '@alcove/host/lifecycle/lifecycle';
import type { Operation, OperationKind } from '@alcove/host/lifecycle/operations';
import { Pause } from '@alcove/host/lifecycle/pause';
import { assertFits } from '@alcove/host/lifecycle/reload';
import type { PluginController } from '@alcove/host/plugins/controller';
import { stopped } from '@alcove/host/registries/owner';
import type { Tenancy } from '@alcove/host/tenants/tenancy';
import { messageOf, quote } from '@alcove/protocol';
import type { InstallRecord } from './storage/records.ts';

export type Choices = Pick<InstallRecord, 'enabled' | 'config' | 'configId'>;
export type Asker = Cause | undefined;

/** A plugin that an operation has stopped, while its calls wait. */
interface Stopped {
  operation: Operation;
  plugin: PluginController;
  wasRunning: boolean;
}

/** What installs do to the plugins of one host. It knows nothing of storage. */
export class Running {
  readonly #host: Tenancy;
  readonly #lifecycle: Lifecycle;
  /** The choices that each plugin was last given. So what the application decides for this host alone stays until those change. */
  readonly #given = new WeakMap<PluginController, Pick<Choices, 'enabled' | 'configId'>>();

  constructor(host: Tenancy) {
    this.#host = host;
    this.#lifecycle = host.lifecycle;
  }

  names(): string[] {
    return [...this.#lifecycle.plugins.keys()].filter((name) => this.#lifecycle.isInstalled(name));
  }

  plugin(name: string): PluginController | undefined {
    return this.#lifecycle.isInstalled(name) ? this.#lifecycle.plugins.get(name) : undefined;
  }

  /** None of its code runs before `start`. */
  add(version: Version, { enabled, config, configId }: Choices): PluginController {
    this.#host.scope.assertAccepting();
    this.#lifecycle.decisions.setInstalled(version.manifest.name, enabled, config);
    const plugin = this.#lifecycle.add(version);
    this.#given.set(plugin, { enabled, configId });
    return plugin;
  }

  /** Starts those of the plugins that have never been started, what they depend on, and what has waited for them. */
  async start(names: string[], asker: Asker): Promise<BatchResult['failed']> {
    const known = names.filter((name) => this.#lifecycle.catalog.nearest(name));
    if (known.length === 0 || this.#lifecycle.startable(known).length === 0) return [];
    const { ok, failed } = await this.#host.start(known, 'apart', asker);
    if (ok.length > 0) await this.#host.announceActivated(asker);
    return failed;
  }

  /** Has the next `start` try a plugin that is off, unless it is disabled. */
  renew(name: string): void {
    const plugin = this.plugin(name);
    if (plugin?.state.phase === 'off' && this.#lifecycle.decisions.isEnabled(plugin.manifest))
      plugin.withdraw({ kind: 'new' });
  }

  async remove(name: string, asker: Asker): Promise<void> {
    await this.#operate('unload', name, asker, (operation, plugin) =>
      this.#lifecycle.unload(operation, plugin),
    );
  }

  /** Ends its sandboxes at once. */
  force(plugin: PluginController): void {
    for (const instance of plugin.instances) instance.kill();
    this.#lifecycle.force(plugin, true);
  }

  /** An enabled plugin is left for `start`. */
  async setEnabled(name: string, enabled: boolean, asker: Asker): Promise<void> {
    const at = decisionTime();
    await this.#operate(enabled ? 'activate' : 'deactivate', name, asker, async (operation, plugin) => {
      this.#note(plugin, { enabled });
      if (!enabled) return this.#lifecycle.deactivate(operation, plugin, at);
      this.#lifecycle.decisions.setEnabled(name, true, at);
      this.renew(name);
    });
  }

  /** Rejects, changing nothing, if the plugin's `configure` throws. */
  async configure(name: string, { config, configId }: Omit<Choices, 'enabled'>, asker: Asker): Promise<void> {
    await this.#operate('configure', name, asker, async (operation, plugin) => {
      await this.#lifecycle.configure(operation, plugin, config);
      this.#note(plugin, { configId });
    });
  }

  /** Applies the choices that have changed. They are stored already, so the plugin cannot refuse them. */
  async follow(plugin: PluginController, choices: Choices, asker: Asker): Promise<void> {
    const { name } = plugin;
    const given = this.#given.get(plugin);
    if (given?.enabled !== choices.enabled) await this.setEnabled(name, choices.enabled, asker);
    if (given?.configId === choices.configId) return;
    await this.configure(name, choices, asker).catch((error) => {
      if (this.plugin(name) !== plugin) return;
      this.#lifecycle.decisions.setConfig(name, choices.config);
      this.#note(plugin, { configId: choices.configId });
      this.#host.scope.warn(`${quote(name)} gets its new config at its next start: ${messageOf(error)}`);
    });
  }

  /** Stops a plugin while its calls wait, and then goes on with the version that `read` gives, or else with its own. */
  async replace(name: string, asker: Asker, read: () => Promise<Version | undefined>): Promise<void> {
    await this.#operate('reload', name, asker, (operation, plugin) =>
      this.#whileStopped(operation, plugin, async (held) => {
        const next = await operation.cancellation.race(read());
        if (next) await this.#put(held, next);
      }),
    );
  }

  isEnabled(name: string): boolean {
    const plugin = this.plugin(name);
    return !plugin || this.#lifecycle.decisions.isEnabled(plugin.manifest);
  }

  /**
   * Starts a version that is on trial, or throws. `afterwards` is awaited before the old version can start again. A plugin
   * that had no version running is left with this one, also if it has failed.
   */
  async attempt(
    next: Version,
    choices: Choices,
    asker: Asker,
    afterwards: () => Promise<void>,
  ): Promise<void> {
    const lifecycle = this.#lifecycle;
    const { name } = next.manifest;
    const isNew = await lifecycle.operate({ kind: 'reload', subject: name, asker }, async (operation) => {
      if (operation.cancellation.cancelled) throw operation.cancellation.reason;
      const plugin = lifecycle.plugins.get(name);
      if (plugin && !this.plugin(name)) throw stopped(name);
      lifecycle.scope.commands.assertDeclarable(next.manifest);
      if (!plugin?.accepting) {
        if (plugin) this.#replaceOff(plugin, next);
        return this.#startOnce(operation, plugin ?? this.add(next, choices)).then(() => true);
      }
      assertFits(lifecycle, next);
      await this.#whileStopped(operation, plugin, (held) => this.#swap(held, next).finally(afterwards));
      return false;
    });
    if (isNew) await this.#host.announceActivated(asker);
  }

  /** A lazy plugin is started to see that it can be, and then left to start when it is used. */
  async #startOnce(operation: Operation, plugin: PluginController): Promise<void> {
    await this.#lifecycle.startOne(operation, plugin, plugin);
    if (!plugin.manifest.lazy || this.#lifecycle.dependentsOf(plugin).some(({ current }) => current)) return;
    plugin.pause(operation);
    await plugin.suspend(true);
    plugin.release();
  }

  /** For a version that is installed already, so there is no way back. */
  async #put(held: Stopped, next: Version): Promise<void> {
    const { operation, plugin, wasRunning } = held;
    const lifecycle = this.#lifecycle;
    lifecycle.scope.commands.assertDeclarable(next.manifest);
    if (plugin.accepting && this.#fits(next)) {
      if (wasRunning || !next.manifest.lazy) await this.#swap(held, next).catch(() => {});
      else plugin.replace(next);
    }
    if (this.plugin(plugin.name) !== plugin) return;
    if (plugin.state.version === next) return lifecycle.catalog.set(next);
    // The next `start` says what it lacks.
    await lifecycle.stopWithDependents(operation, plugin, { kind: 'new' });
    if (this.plugin(plugin.name) === plugin) this.#replaceOff(plugin, next);
  }

  async #swap({ operation, plugin, wasRunning }: Stopped, next: Version): Promise<void> {
    const lifecycle = this.#lifecycle;
    for (const name of Object.keys(next.manifest.dependsOn))
      await lifecycle.whenActive(operation, lifecycle.plugin(name));
    // Another plugin may have taken one of its commands meanwhile.
    lifecycle.scope.commands.assertDeclarable(next.manifest);
    await plugin.commit(next, true);
    lifecycle.catalog.set(next);
    if (next.manifest.lazy && !wasRunning && !plugin.hasWaiting()) await plugin.suspend(true);
  }

  #replaceOff(plugin: PluginController, next: Version): void {
    plugin.withdraw({ kind: this.isEnabled(plugin.name) ? 'new' : 'disabled' });
    plugin.replace(next);
    this.#lifecycle.catalog.set(next);
  }

  #fits(next: Version): boolean {
    try {
      assertFits(this.#lifecycle, next);
      return true;
    } catch {
      return false;
    }
  }

  async #whileStopped(
    operation: Operation,
    plugin: PluginController,
    work: (held: Stopped) => Promise<void>,
  ): Promise<void> {
    const pause = new Pause(this.#lifecycle, operation, plugin);
    let running: PluginController[] = [];
    try {
      await pause.begin();
      running = pause.affected.filter(({ accepting, state }) => accepting && state.status !== 'loaded');
      await plugin.suspend(await pause.stopDependents());
      await work({ operation, plugin, wasRunning: running.includes(plugin) });
    } finally {
      await pause.end(running);
    }
  }

  /** Does nothing if the plugin is gone when its turn has come. */
  async #operate(
    kind: OperationKind,
    name: string,
    asker: Asker,
    work: (operation: Operation, plugin: PluginController) => Promise<void>,
  ): Promise<void> {
    if (!this.plugin(name)) return;
    await this.#lifecycle.operate({ kind, subject: name, follows: true, asker }, async (operation) => {
      const plugin = this.plugin(name);
      if (plugin) await work(operation, plugin);
    });
  }

  #note(plugin: PluginController, choices: Partial<Choices>): void {
    Object.assign(this.#given.get(plugin) ?? {}, choices);
  }
}
