import { messageOf, type SandboxSpec } from '@alcove/protocol';
import { chooseNode } from '../node/choose.ts';
import type { PoolOptions } from '../pool.ts';
import { InspectingSandbox } from './inspecting-sandbox.ts';
import type { InspectorServer } from './server.ts';
import { Target } from './target.ts';

const titleOf = (plugin: string, tenant?: string): string => (tenant ? `${plugin} (${tenant})` : plugin);

/** Serves the DevTools protocol, with one target for each plugin of each host. */
export class DebuggingSandbox extends InspectingSandbox {
  readonly #port: number;
  /** By the path of their addresses. */
  readonly #targets = new Map<string, Target>();
  /** The host that has last started each target's plugin. */
  readonly #owners = new WeakMap<Target, WeakRef<object>>();
  readonly #firstDebugger = Promise.withResolvers<void>();
  /** Whether `list` has been called. Its caller then closes the server, which may outlast a host. */
  #listed = false;
  #server: Promise<InspectorServer> | undefined;

  constructor(options: PoolOptions, port: number) {
    super(options);
    this.#port = port;
  }

  /** Resolves when a debugger has attached to any plugin, and has set its breakpoints. */
  get firstDebugger(): Promise<void> {
    return this.#firstDebugger.promise;
  }

  /** Begins to serve, unless it does. Resolves to the port. */
  async listen(): Promise<number> {
    this.#server ??= import('./server.ts')
      .then(({ serveTargets }) =>
        serveTargets(this.#port, this.#targets, chooseNode(this.options.node).facts.versions.node),
      )
      .catch((error) => {
        this.#server = undefined;
        throw error;
      });
    return (await this.#server).port;
  }

  /** Gives a root host's plugin its target before it starts. Returns the path of its address. */
  list(plugin: string): string {
    this.#listed = true;
    const [id] = [...this.#targets].find(([, target]) => target.title === plugin) ?? this.#add(plugin);
    return id;
  }

  /** Sends the debuggers away, so that no pause holds up a shutdown. */
  async close(): Promise<void> {
    const server = this.#server;
    this.#server = undefined;
    await (await server?.catch(() => undefined))?.close();
    this.#targets.clear();
  }

  protected override onFirstHost(): void {
    // Whoever has started the server has told the user.
    if (this.#server) return;
    this.listen().then(
      (port) => this.log(`Debuggers can attach to plugins at 127.0.0.1:${port}.`, 'warn'),
      (error) => this.log(messageOf(error), 'warn'),
    );
  }

  protected override async onLastHost(): Promise<void> {
    if (!this.#listed) await this.close();
  }

  protected async inspectionOf({ plugin, owner = this, tenant }: SandboxSpec): Promise<Target> {
    await this.listen();
    // A tenant's target goes some time after the tenant.
    for (const [id, target] of this.#targets) {
      if (target.hasDebugger || !this.#owners.has(target) || this.#owners.get(target)?.deref()) continue;
      if (target.title !== target.plugin) this.#targets.delete(id);
    }
    const named = [...this.#targets.values()].filter(({ title }) => title === titleOf(plugin, tenant));
    // A host that has taken another's place gets its target, and so its debugger.
    const target =
      named.find((each) => this.#owners.get(each)?.deref() === owner) ??
      named.find(({ running }) => !running) ??
      this.#add(plugin, tenant)[1];
    this.#owners.set(target, new WeakRef(owner));
    return target;
  }

  #add(plugin: string, tenant?: string): [id: string, target: Target] {
    const path = [tenant, plugin].flatMap((part) => (part ? encodeURIComponent(part.toWellFormed()) : []));
    let id = path.join('/');
    for (let count = 2; this.#targets.has(id); count++) id = [...path, count].join('/');
    const target = new Target(plugin, titleOf(plugin, tenant), {
      newRun: (spec) => this.newRun(spec),
      onDebugger: () => this.#firstDebugger.resolve(),
    });
    this.#targets.set(id, target);
    return [id, target];
  }
}
