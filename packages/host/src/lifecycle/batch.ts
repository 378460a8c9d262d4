import { AlcoveError, toError } from '@alcove/protocol';
import { after, Cancellation, PATIENCE_MS } from '../calls/cancellation.ts';
import { dependencyMissing, dependencyOrder } from '../catalog/order.ts';
import { DEFAULT_CONCURRENCY, Limiter } from '../limiter.ts';
import type { PluginController } from '../plugins/controller.ts';
import type { End, Step } from '../plugins/machine.ts';
import { stopped } from '../registries/owner.ts';
import type { Scope } from '../scope.ts';
import type { Operation, Operations } from './operations.ts';
import { isStalled, whenActive } from './stalls.ts';
import { stopInOrder } from './stop-in-order.ts';

export interface BatchHost {
  scope: Scope;
  plugins: ReadonlyMap<string, PluginController>;
  operations: Operations;
}

/**
 * With `allOrNothing`, one failure puts every plugin back as it was. With `apart`, all others go ahead of a plugin that
 * is stalled, and not only those that somebody is waiting for.
 */
export type BatchMode = 'inOrder' | 'allOrNothing' | 'apart';

/** One plugin of a batch. The three marks of its progress are also reached when it fails. */
class Member {
  readonly plugin: PluginController;
  readonly before: End;
  readonly dependencies: Member[] = [];
  readonly dependents: Member[] = [];
  readonly committed = Promise.withResolvers<void>();
  readonly started = Promise.withResolvers<void>();
  readonly ended = Promise.withResolvers<void>();
  /** Resolved when it is to wait no longer for the members that it does not depend on. */
  readonly ahead = Promise.withResolvers<void>();
  readonly failed = new Cancellation();
  eager = false;

  constructor(plugin: PluginController) {
    this.plugin = plugin;
    this.before = plugin.state.end as End;
  }
}

/**
 * Starts plugins together: all are initialized, then all are activated, each after its dependencies.
 * They run concurrently, but their registrations take effect in the given order.
 */
export class Batch {
  /** In the order in which they happened. */
  readonly failures = new Map<PluginController, Error>();
  readonly #host: BatchHost;
  readonly #operation: Operation;
  readonly #members = new Map<string, Member>();
  readonly #unfinished = new Set<Member>();
  readonly #limiter: Limiter;
  readonly #allOrNothing: boolean;
  readonly #apart: boolean;

  /** `order` comes from `plan`. */
  constructor(host: BatchHost, operation: Operation, order: PluginController[], mode: BatchMode) {
    this.#host = host;
    this.#operation = operation;
    this.#allOrNothing = mode === 'allOrNothing';
    this.#apart = mode === 'apart';
    this.#limiter = new Limiter(host.scope.options.maxConcurrentLoads ?? DEFAULT_CONCURRENCY);
    for (const plugin of order) {
      const member = new Member(plugin);
      for (const name of Object.keys(plugin.manifest.dependsOn)) {
        const dependency = this.#members.get(name);
        if (dependency) member.dependencies.push(dependency);
        dependency?.dependents.push(member);
      }
      this.#members.set(plugin.name, member);
      this.#unfinished.add(member);
    }
  }

  /** A lazy plugin is not started, unless one that starts needs it or it is `awake`. */
  async run(awake?: PluginController): Promise<void> {
    const members = [...this.#members.values()];
    for (const member of members.toReversed()) {
      const { plugin, dependents } = member;
      member.eager = !plugin.manifest.lazy || plugin === awake || dependents.some(({ eager }) => eager);
    }
    // Each plugin is unlocked as soon as its own start has ended, unless that may yet be undone.
    const locked = this.#allOrNothing ? members : this.#unfinished;
    this.#operation.names = () => [...locked].map(({ plugin }) => plugin.name);

    const initialized = Promise.all(
      members.filter(({ eager }) => eager).map(({ committed }) => committed.promise),
    );
    let earlier: Promise<unknown> = Promise.resolve();
    const running = Promise.all(
      members.map((member) => {
        const before = earlier;
        if (member.eager) earlier = before.then(() => member.committed.promise);
        return this.#run(member, before, initialized);
      }),
    );
    const { waits } = this.#host.scope.resources;
    await running.finally(after(PATIENCE_MS, () => waits.during(running, () => this.#look())));

    if (!this.#allOrNothing || this.failures.size === 0) return;
    await stopInOrder(
      members.reverse().map(({ plugin, before }) => ({
        manifest: plugin.manifest,
        instances: plugin.instances,
        stop: () => this.#stop(plugin, before),
      })),
    );
  }

  async #run(member: Member, earlier: Promise<unknown>, initialized: Promise<unknown>): Promise<void> {
    const { plugin, failed } = member;
    const { operations } = this.#host;
    await this.#start(member, earlier, initialized).catch((error) => this.#fail(member, toError(error)));
    member.committed.resolve();
    member.started.resolve();
    if (failed.cancelled && !this.#allOrNothing) {
      const error = failed.reason as Error;
      const code = error instanceof AlcoveError ? error.code : '';
      // A start that was cut short for the stop of a dependency is taken up again when that is back.
      const interrupted = code === 'PLUGIN_STOPPED' && operations.stopping.has(plugin.name);
      const kind = interrupted || /^(DEPENDENCY_|VERSION_)/.test(code) ? 'blocked' : 'failed';
      await Promise.all(member.dependents.map(({ ended }) => ended.promise));
      await this.#stop(plugin, { kind, error: interrupted ? undefined : error });
    }
    member.ended.resolve();
    this.#unfinished.delete(member);
    if (operations.asked.size > 0) operations.review();
  }

  async #start(member: Member, earlier: Promise<unknown>, initialized: Promise<unknown>): Promise<void> {
    const { plugin, dependencies, failed, ahead } = member;
    const { scope, plugins } = this.#host;
    const others = (work: Promise<unknown>): Promise<unknown> =>
      failed.race(Promise.race([work, ahead.promise]));
    const own = (mark: 'committed' | 'started'): Promise<unknown> =>
      failed.race(Promise.all(dependencies.map((dependency) => dependency[mark].promise)));
    const inTurn = async (step: Step): Promise<void> => {
      let running: Promise<void> | undefined;
      const run = async (): Promise<void> => {
        if (!failed.cancelled) running ??= plugin.start(step);
        await running;
      };
      await failed.race(Promise.race([this.#limiter.run(run), ahead.promise.then(run)]));
    };

    // From here on, a call to what the plugin declares waits in its mailbox.
    await failed.race(plugin.offer(this.#operation, member.eager));
    if (!member.eager) {
      await others(initialized);
      if (!plugin.accepting) throw plugin.state.error ?? stopped(plugin.name);
      plugin.startOnUse();
      return void (await own('started'));
    }
    await own('committed');
    for (const name of Object.keys(plugin.manifest.dependsOn).filter((name) => !this.#members.has(name))) {
      const dependency = plugins.get(name);
      const ready =
        dependency &&
        whenActive(scope, this.#operation, dependency, () => failed.cancelled && (failed.reason as Error));
      await failed.race(ready ?? Promise.reject()).catch(() => {
        throw dependencyMissing(plugin.name, name, 'has failed');
      });
    }
    // It names a service that only another plugin can provide, and whether it finds it must not be a race.
    const { services } = plugin.state.version.permissions.granted;
    if (services?.some((token) => !token.includes('*') && !scope.services.providers.has(token)))
      await others(earlier);
    await inTurn('initialize');
    await others(earlier);
    await plugin.start('commit');
    member.committed.resolve();
    await others(initialized);
    await own('started');
    await inTurn('activate');
  }

  /** While one member is stalled, another that somebody is waiting for goes ahead, or is given up for its stop. */
  #look(): void {
    const { plugins, operations } = this.#host;
    const waiting = [...this.#unfinished].filter(({ failed }) => !failed.cancelled);
    const isNeeded = ({ plugin }: Member): boolean =>
      plugin.hasWaiting() || operations.asked.has(plugin.name) || operations.stopping.has(plugin.name);
    for (const member of waiting)
      if (!member.plugin.accepting) this.#fail(member, stopped(member.plugin.name));
    const needed = this.#apart ? waiting : waiting.filter(isNeeded);
    if (needed.length === 0 || !waiting.some(({ plugin }) => isStalled(plugins, plugin))) return;
    for (const member of needed) {
      const { plugin } = member;
      // A step that is not slow ends by itself. With `allOrNothing`, giving up a healthy plugin would fail them all.
      const mayGoOn = this.#allOrNothing || /^(initializing|activating|active)$/.test(plugin.state.phase);
      if (operations.stopping.has(plugin.name) && (!mayGoOn || isStalled(plugins, plugin)))
        this.#fail(member, stopped(plugin.name));
      else {
        for (const each of dependencyOrder([plugin], (name) => this.#members.get(name)?.plugin).order)
          if (!this.#mayNeedOthers(each)) this.#members.get(each.name)?.ahead.resolve();
      }
    }
  }

  /** Whether it is granted a command or a service that is not there yet, and that the stalled plugin may bring. */
  #mayNeedOthers(plugin: PluginController): boolean {
    const { commands, services } = this.#host.scope;
    const { granted } = plugin.state.version.permissions;
    return (
      !!granted.commands?.some((id) => !commands.api.has(id)) ||
      !!granted.services?.some((token) => !services.providers.has(token) && !services.get(token))
    );
  }

  #fail(first: Member, firstError: Error): void {
    const failing = new Map([[first, firstError]]);
    for (const [member, error] of failing) {
      const { plugin, failed, dependents } = member;
      if (failed.cancelled) continue;
      this.failures.set(plugin, error);
      failed.cancel(error);
      if (plugin.state.phase !== 'active') plugin.abort(error);
      for (const other of this.#allOrNothing && member === first ? this.#members.values() : dependents) {
        const missing = dependencyMissing(other.plugin.name, plugin.name, 'has failed');
        if (!failing.has(other)) failing.set(other, this.#allOrNothing ? error : missing);
      }
    }
  }

  /** A plugin that is off already has been stopped by force, or has failed by itself, and stays as it is. */
  async #stop(plugin: PluginController, end: End): Promise<void> {
    if (plugin.state.phase !== 'off') await plugin.stop(end, this.#operation);
  }
}
