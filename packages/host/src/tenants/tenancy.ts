import { quote } from '@alcove/protocol';
import { ceilingFor } from '../catalog/ceiling.ts';
import { dependencyOrder } from '../catalog/order.ts';
import { admit, type Version } from '../catalog/version.ts';
import { type BatchResult, Lifecycle } from '../lifecycle/lifecycle.ts';
import { reload } from '../lifecycle/reload.ts';
import type { ChildHostOptions } from '../options.ts';
import { mergeConfig, PluginState } from '../plugins/state.ts';
import { notLoaded, Scope } from '../scope.ts';

/** One host in the tree of a root and its tenants. What happens to a plugin's code passes down the tree. */
export class Tenancy {
  readonly scope: Scope;
  readonly lifecycle: Lifecycle;
  readonly parent: Tenancy | undefined;
  readonly #children = new Set<Tenancy>();
  #announced = false;
  #shutdown: Promise<void> | undefined;

  constructor(scope: Scope, parent?: Tenancy) {
    this.scope = scope;
    this.lifecycle = new Lifecycle(scope);
    this.parent = parent;
  }

  createChild({ id, providers, env, grant, config }: ChildHostOptions): Tenancy {
    const { scope } = this;
    scope.assertOpen();
    const options = { ...scope.options, providers, grant, config, env: { ...scope.options.env, ...env } };
    const child = new Tenancy(new Scope(options, scope.resources, scope, id), this);
    this.#children.add(child);
    return child;
  }

  /** Starts the named plugins, or all, with those that they depend on. */
  async bootstrap(names: string[] | undefined): Promise<BatchResult> {
    const { scope } = this;
    const result = await this.lifecycle.exclusively(async () => {
      const known = (name: string): boolean => this.#source(name) !== undefined;
      const failed = (names ?? [])
        .filter((name) => !known(name))
        .map((name) => ({ plugin: name, error: notLoaded(name) }));
      if (failed[0] && scope.options.onError === 'throw') throw failed[0].error;
      const roots = (names ?? this.#sourceNames()).flatMap((name) => this.#source(name) ?? []);
      const wanted = dependencyOrder(roots, (name) => this.#source(name)).order;
      const adopted = await this.#adopt(wanted, failed);
      try {
        if (failed[0] && scope.options.onError === 'throw') throw failed[0].error;
        for (const { error } of failed) scope.warn(error.message);
        const started = await this.lifecycle.bootstrap(
          wanted.flatMap(({ name }) => scope.plugins.get(name) ?? []),
        );
        return { ok: started.ok, failed: [...failed, ...started.failed] };
      } catch (error) {
        for (const plugin of adopted) plugin.leave();
        throw error;
      }
    });
    // Outside the lock, so that a handler can ask for an operation.
    if (!this.#announced || result.ok.length > 0) {
      this.#announced = true;
      await scope.hooks.announce('host:activated');
    }
    return result;
  }

  /** `read` gives the new version. Tenants that run the plugin follow once this host has it. */
  async reload(name: string, read: (plugin: PluginState) => Promise<Version>): Promise<void> {
    await this.lifecycle.exclusively(async () => {
      const plugin = this.scope.plugin(name);
      await reload(this.scope, this.lifecycle, plugin, await read(plugin));
    });
    await this.#passDown(name, 'reloaded', (child) => child.reload(name, () => child.inherit(name)));
  }

  async unload(name: string): Promise<void> {
    await this.lifecycle.exclusively(async () => this.lifecycle.unload(this.scope.plugin(name)));
    await this.#passDown(name, 'unloaded', (child) => child.unload(name));
  }

  /** A child's version of a plugin: its parent's code, under every grant from the root down. */
  async inherit(name: string): Promise<Version> {
    const parent = this.parent as Tenancy;
    const above = parent.scope.plugins.get(name)?.version ?? (parent.parent && (await parent.inherit(name)));
    if (!above) throw notLoaded(name);
    const { grant } = this.scope.options;
    const own = grant === undefined ? [] : [await ceilingFor(grant, above.manifest)];
    return admit(this.scope, above, [...above.permissions.ceilings, ...own]);
  }

  shutdown(): Promise<void> {
    this.#shutdown ??= this.#shutDown();
    return this.#shutdown;
  }

  async #shutDown(): Promise<void> {
    this.scope.closed = true;
    await Promise.all([...this.#children].map((child) => child.shutdown()));
    await this.lifecycle.shutdown();
    if (this.parent) this.parent.#children.delete(this);
    else await this.scope.resources.close();
  }

  /** The nearest host's record of a plugin. */
  #source(name: string): PluginState | undefined {
    return this.scope.plugins.get(name) ?? (this.parent ? this.parent.#source(name) : undefined);
  }

  #sourceNames(): string[] {
    return this.parent ? this.parent.#sourceNames() : [...this.scope.plugins.keys()];
  }

  #configOf(name: string): Record<string, unknown> {
    const { config = {} } = this.scope.options;
    const above =
      this.parent && (this.parent.scope.plugins.get(name)?.overrides ?? this.parent.#configOf(name));
    return mergeConfig(above ?? {}, Object.hasOwn(config, name) ? config[name] : undefined);
  }

  async #adopt(plugins: PluginState[], failed: BatchResult['failed']): Promise<PluginState[]> {
    const adopted: PluginState[] = [];
    for (const { name } of plugins) {
      if (this.scope.plugins.has(name)) continue;
      try {
        const plugin = new PluginState(this.scope, await this.inherit(name), this.#configOf(name));
        this.scope.commands.assertDeclarable(plugin.manifest);
        plugin.join();
        adopted.push(plugin);
      } catch (error) {
        failed.push({ plugin: name, error: error as Error });
      }
    }
    return adopted;
  }

  async #passDown(name: string, done: string, operation: (child: Tenancy) => Promise<void>): Promise<void> {
    for (const child of this.#children) {
      if (!child.scope.plugins.has(name)) await child.#passDown(name, done, operation);
      else
        await operation(child).catch(
          (error) =>
            child.scope.closed || child.scope.warn(`${quote(name)} was not ${done}: ${error.message}`),
        );
    }
  }
}
