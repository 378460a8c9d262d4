import { AlcoveError, type Manifest, type PluginStatus, quote } from '@alcove/protocol';
import type { Call } from '../calls/call.ts';
import type { Cancellation } from '../calls/cancellation.ts';
import { type Cause, isAwaitedBy } from '../calls/cause.ts';
import type { Entry } from '../registries/entry.ts';
import { type Owner, type PostKind, type Recipient, stopped } from '../registries/owner.ts';
import type { Scope } from '../scope.ts';
import { Addresses } from './addresses.ts';
import { deliverEarly, type Startable } from './early-delivery.ts';
import type { Ending, Instance } from './instance.ts';
import { Instances, type InstancesOwner } from './instances.ts';
import { Mailbox, type Verdict, type WaitingCall } from './mailbox.ts';
import type { PluginState } from './state.ts';
import { type Fallback, type Supervised, Supervisor } from './supervisor.ts';

/** The operation that is running in a host. The plugins that it has paused wait for it, and it for them. */
export interface Operation extends Cause {
  readonly paused: Set<Cause>;
}

export interface ControllerHost {
  scope: Scope;
  plugins: ReadonlyMap<string, PluginController>;
  operation: Operation;
  /** A plugin has failed outside any operation, and its dependents must follow. */
  onFailure(plugin: PluginController): void;
}

/**
 * Owns one plugin in one host: its state, its mailbox, its entries and all its instances. As a `Cause` it stands
 * for the plugin's taking calls again.
 */
export class PluginController implements Owner, Cause, InstancesOwner, Startable, Supervised {
  readonly name: string;
  readonly state: PluginState;
  readonly addresses: Addresses;
  readonly instances: Instances;
  readonly supervisor: Supervisor;
  readonly mailbox: Mailbox;
  /** Stands for the start or stop that is under way. */
  readonly work: Cause = { waiters: () => [this, ...this.mailbox.causes()] };
  readonly #host: ControllerHost;
  /**
   * What an operation has taken over. While `paused`, calls wait unless the operation waits for them. While
   * `held`, the supervisor does nothing either. While `stopping`, the calls that would wait are refused.
   */
  #mode: 'free' | 'paused' | 'held' | 'stopping' = 'free';

  constructor(host: ControllerHost, state: PluginState) {
    const { scope } = host;
    const { contexts, waits } = scope.resources;
    this.#host = host;
    this.name = state.name;
    this.state = state;
    this.addresses = new Addresses(scope.registries);
    this.instances = new Instances(scope, state, this.addresses, this);
    this.supervisor = new Supervisor(scope, this);
    this.mailbox = new Mailbox(contexts, waits, (waiting) => this.#decide(waiting));
  }

  get manifest(): Manifest {
    return this.state.manifest;
  }

  get current(): Instance | undefined {
    return this.instances.current;
  }

  get recipient(): Recipient | undefined {
    return this.mailbox.recipient;
  }

  get publication(): number | undefined {
    return this.addresses.publication;
  }

  /** Whether it is running, or starts when it is used. */
  get available(): boolean {
    return this.publication !== undefined;
  }

  get accepting(): boolean {
    return this.available && this.#mode !== 'stopping';
  }

  /** Whether it would be available but for a dependency. */
  get blocked(): boolean {
    const { wanted, status, error } = this.state;
    if (!wanted || this.available) return false;
    return (
      status === 'loaded' || (error instanceof AlcoveError && /^(DEPENDENCY_|VERSION_)/.test(error.code))
    );
  }

  dependency(name: string): PluginController | undefined {
    return this.#host.plugins.get(name);
  }

  *waiters(): Iterable<Cause> {
    if (this.#mode !== 'free') yield this.#host.operation;
    // A pause holds up no call that the operation waits for, so it cannot be part of a deadlock.
    if (this.#mode !== 'paused') yield* this.mailbox.causes();
  }

  post<T>(
    entry: Entry,
    call: Call,
    kind: PostKind,
    deliver: (recipient: Recipient) => Promise<T>,
  ): Promise<T> {
    if (call.late && kind !== 'pinned')
      return Promise.reject(
        new AlcoveError('PLUGIN_STOPPED', 'The host is shutting down.', { plugin: this.name }),
      );
    const { recipient } = this;
    if (recipient && (kind !== 'pinned' || this.addresses.isLive(entry))) return deliver(recipient);
    return this.mailbox.add(entry, call, kind, deliver);
  }

  /** Resolves when the plugin is active, and starts it if need be. */
  async ready(waiter: Cause, cancellation?: Cancellation): Promise<void> {
    if (this.mailbox.recipient) return;
    const call = this.#host.scope.calls.beginFor(waiter, undefined, undefined, cancellation);
    await this.mailbox.add(undefined, call, 'call', async () => {});
  }

  /** From now until `release`, new calls wait. The running operation may then drain the calls in flight. */
  pause(): void {
    if (this.#mode === 'free') this.#mode = 'paused';
    this.#host.operation.paused.add(this);
    this.mailbox.close();
    this.#host.scope.resources.waits.changed();
  }

  /** Pauses the plugin, and resolves once the running operation has its instances to itself. */
  hold(): Promise<void> {
    this.pause();
    if (this.#mode === 'paused') this.#mode = 'held';
    return this.supervisor.settle();
  }

  release(): void {
    this.#mode = 'free';
    this.#host.operation.paused.delete(this);
    this.advance();
  }

  /** For a plugin whose start has failed in an operation, which goes on to `stop` it. */
  refuseCalls(error: Error): void {
    this.#mode = 'stopping';
    this.mailbox.rejectAll(error);
  }

  /** Ends all its instances, takes it out of the registries, and leaves it with `status`. */
  async stop(status: PluginStatus, error?: Error): Promise<void> {
    await this.hold();
    this.#mode = 'stopping';
    const running = this.current !== undefined;
    const ended = this.instances.stopAll();
    if (running) this.state.to('stopping');
    this.mailbox.review();
    await ended;
    this.addresses.clear();
    this.supervisor.clear();
    this.mailbox.rejectAll(stopped(this.name));
    this.state.to(status, error);
    this.release();
  }

  restore({ version, entries }: Fallback): void {
    this.state.replaceVersion(version);
    this.addresses.publishAllowed(entries);
  }

  fail(error: Error, callError: Error): void {
    const { scope, onFailure } = this.#host;
    this.addresses.clear();
    this.supervisor.clear();
    this.state.to('failed', error);
    this.mailbox.rejectAll(callError);
    if (scope.closed) return;
    const advice = this.supervisor.gaveUp
      ? ' It has used up `limits.restarts`, and stays failed until it is reloaded.'
      : '';
    scope.warn(`${quote(this.name)} has failed: ${error.message}${advice}`);
    onFailure(this);
  }

  /** Opens the mailbox of a plugin that is active, or starts one that is needed. */
  advance(): void {
    const { active } = this.instances;
    if (this.#mode === 'free' && active) this.mailbox.open(active);
    else if (this.#mode === 'free' && this.supervisor.startDue) this.#start();
    this.mailbox.review();
    this.#host.scope.resources.waits.changed();
  }

  initializeEarly(): Promise<void> {
    return this.supervisor.initializeEarly();
  }

  drainerOf(instance: Instance): Cause | undefined {
    return this.#mode !== 'free' && instance === this.instances.active ? this : undefined;
  }

  onCrash(instance: Instance, ending: Ending): void {
    // Whoever is starting or stopping an instance sees its step fail.
    if (instance !== this.current || this.state.status !== 'active') return;
    this.mailbox.close();
    this.supervisor.onCrash(ending, this.#mode !== 'free');
    this.advance();
  }

  onIdle(instance: Instance): void {
    const { scope, plugins } = this.#host;
    if (this.mailbox.recipient !== instance || this.supervisor.busy) return;
    const isDependent = ({ version }: Instance): boolean =>
      Object.hasOwn(version.manifest.dependsOn, this.name);
    if ([...plugins.values()].some(({ instances }) => [...instances.all].some(isDependent))) return;
    if (this.addresses.list().some(({ kind, key }) => kind === 'view' && scope.views.isShown(key))) return;
    this.mailbox.close();
    this.supervisor.stopIdle();
  }

  #start(): void {
    if (this.available && !this.supervisor.busy && !this.instances.active) this.supervisor.start();
  }

  /** A call waits for its plugin to be active, unless the plugin is itself waiting for the call. */
  #decide(waiting: WaitingCall): Verdict {
    const { entry, call, kind } = waiting;
    const { active } = this.instances;
    const mode = this.#mode;
    if (!this.available) return stopped(this.name);
    const outOfCpu = entry && !active && this.supervisor.cpuRefusal();
    if (outOfCpu) return outOfCpu;
    if (kind === 'pinned') {
      if (!this.addresses.isLive(entry as Entry)) return stopped(this.name);
      if (active && mode !== 'free') return active;
    } else if (mode === 'free') this.#start();

    const { causeUnknown } = call;
    // A refusal cannot deadlock, so a plugin that is being stopped takes only what its own steps may have caused.
    const refusing = mode === 'stopping' && kind !== 'pinned';
    if (!isAwaitedBy(call.cause, this, refusing && !causeUnknown))
      return refusing ? stopped(this.name) : undefined;
    if (active) {
      // It may be an ordinary call of the application, which must not overtake earlier ones.
      if (causeUnknown) this.mailbox.flush(active, waiting);
      return active;
    }
    if (mode === 'paused' && kind !== 'pinned') {
      // Only the operation's drain may be waiting for it, and then there is time for an ordinary start.
      this.#start();
      if (!isAwaitedBy(call.cause, this.work)) return undefined;
    }
    if (entry) return deliverEarly(this, entry, waiting);
    return mode === 'stopping' ? stopped(this.name) : undefined;
  }
}
