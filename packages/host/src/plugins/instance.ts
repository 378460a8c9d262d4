import {
  AlcoveError,
  type GuestSetup,
  type Instances,
  type LifecycleStep,
  messageOf,
  OWN_METHODS,
  quote,
  type SandboxHandle,
  type SandboxUsage,
} from '@alcove/protocol';
import { type CallOutcome, Connection, nextTask } from '@alcove/rpc';
import { hostMethods } from '../bridge/host-methods.ts';
import { InstanceCalls } from '../bridge/instance-calls.ts';
import { MapWait } from '../bridge/map-wait.ts';
import { Registrations } from '../bridge/registrations.ts';
import { ServiceBindings } from '../bridge/service-bindings.ts';
import type { Call } from '../calls/call.ts';
import { after, Cancellation } from '../calls/cancellation.ts';
import type { Cause } from '../calls/cause.ts';
import type { Version } from '../catalog/version.ts';
import type { Address } from '../registries/entry.ts';
import { type Recipient, stopped } from '../registries/owner.ts';
import type { Scope } from '../scope.ts';
import { guestSetup, startSandbox } from './sandbox-start.ts';
import type { PluginState } from './state.ts';

/** The least time that a sandbox has to start. The built-in ones give up sooner, with a better message. */
const SANDBOX_START_MS = 30_000;

export interface Ending {
  error: AlcoveError;
  /** Whether the sandbox may have gone down with another plugin's. */
  blameless: boolean;
}

export interface InstanceOwner {
  /** What is waiting for this instance's calls to end, if anything. */
  drainerOf(instance: Instance): Cause | undefined;
  /** The sandbox has ended by itself. */
  onCrash(instance: Instance, ending: Ending): void;
}

/** One run of one version of a plugin: a sandbox, and the connection to it. As a `Cause` it stands for its steps. */
export class Instance implements Recipient, Cause {
  readonly version: Version;
  readonly registrations: Registrations;
  readonly connection: Connection;
  readonly calls: InstanceCalls;
  readonly createdAt = performance.now();
  /** Cancelled when it ends. */
  readonly ended = new Cancellation();
  /** Why it is over, once it is. */
  ending: Ending | undefined;
  /** What is waiting for its lifecycle steps. */
  awaitedBy: Cause;
  activated = false;
  /** Whether the sandbox has started, and has been told to run the plugin's modules. */
  codeHasRun = false;
  readonly #scope: Scope;
  readonly #state: PluginState;
  readonly #owner: InstanceOwner;
  readonly #services: ServiceBindings;
  readonly #mapWait: MapWait;
  #handle: SandboxHandle | undefined;
  #aborter: AbortController | undefined;
  #refusedRegistration: Error | undefined;
  #initialized = false;
  #hasActivate = true;
  #deactivated: Promise<void> | undefined;
  #destroyed: Promise<void> | undefined;
  #sandboxStopped: Promise<void> | undefined;

  constructor(scope: Scope, state: PluginState, version: Version, owner: InstanceOwner, awaitedBy: Cause) {
    const { name: plugin, counts } = state;
    const { limits } = version;
    this.#scope = scope;
    this.#state = state;
    this.#owner = owner;
    this.version = version;
    this.awaitedBy = awaitedBy;
    this.registrations = new Registrations(version, state.rank);
    this.calls = new InstanceCalls({
      plugin,
      counts,
      limits,
      calls: scope.calls,
      waits: scope.resources.waits,
    });
    this.#services = new ServiceBindings(scope, version, (token, shape) =>
      this.connection.notify('offer', [token], [shape]),
    );
    const methods = hostMethods({
      scope,
      plugin: state,
      version,
      recipient: this,
      registrations: this.registrations,
      services: this.#services,
      calls: this.calls,
      stopped: () => this.#signal(),
      page: () => this.#handle?.page,
      onRefusedRegistration: (error) => {
        if (this.#initialized) state.log.write('error', error.message);
        else this.#refusedRegistration ??= error;
      },
    });
    const crash = (error: AlcoveError): void => this.#crash({ error, blameless: false });
    this.#mapWait = new MapWait(version);
    this.connection = new Connection({
      side: 'host',
      plugin,
      limits,
      methods: { ...methods },
      ownMethods: OWN_METHODS,
      attribution: this.calls,
      send: (packet) => this.#handle?.send(packet),
      pause: nextTask,
      readableStack: version.code.stacks.readable,
      beforeDecode: (text) => this.#mapWait.begin(text),
      instances: this.#instances,
      onLossyInstance: scope.onLossyInstance,
      onUnhandled: (reason) => state.log.unhandled(reason),
      onViolation: crash,
    });
    this.calls.connect({
      connection: this.connection,
      drainer: () => owner.drainerOf(this),
      onOverdue: crash,
    });
  }

  get surface(): object | undefined {
    return this.#handle?.surface;
  }

  get stopping(): boolean {
    return this.#deactivated !== undefined;
  }

  get active(): boolean {
    return this.activated && !this.stopping && !this.ending;
  }

  get #instances(): Instances | undefined {
    return this.version.snippet ? 'json' : this.#scope.options.instances;
  }

  usage(): SandboxUsage | undefined {
    return this.#handle?.usage?.();
  }

  waiters(): Iterable<Cause> {
    return [this.awaitedBy];
  }

  has(address: Address): boolean {
    return this.registrations.find(address) !== undefined;
  }

  invoke(address: Address, args: unknown[], call: Call, transform = false): Promise<unknown> {
    if (call.cancellation?.cancelled) return Promise.reject(call.cancellation.reason);
    const registration = this.registrations.find(address);
    if (!registration) {
      const message = `The ${address.kind} ${quote(address.key)} was removed while the call was on its way.`;
      return Promise.reject(new AlcoveError('NOT_FOUND', message, { plugin: address.plugin }));
    }
    const delivery = this.calls.deliver('handler', registration.label, call);
    return this.connection.call(
      transform ? 'transform' : 'invoke',
      [registration.entry.sequence],
      args,
      delivery,
    );
  }

  /** Starts the sandbox, runs the plugin's modules, and then its `initialize`. */
  async initialize(): Promise<void> {
    await this.load();
    this.#hasActivate = (await this.#step('initialize')) !== false;
    this.#initialized = true;
    if (this.#refusedRegistration) throw this.#refusedRegistration;
  }

  /** Starts the sandbox, and runs the plugin's modules. */
  async load(): Promise<void> {
    const { manifest } = this.version;
    const setup = await this.#startSandbox();
    this.#ping();
    await this.#runStep('loading', 'load', [], [setup]).catch((error) => {
      if (error instanceof AlcoveError) throw error;
      const { name, code: kind } = error as Error & { code?: string };
      const reason =
        kind === 'LOAD_FAILED' || name === 'Error' ? messageOf(error) : `${name}: ${messageOf(error)}`;
      throw new AlcoveError('LOAD_FAILED', `${quote(manifest.name)} cannot be loaded: ${reason}`, {
        plugin: manifest.name,
        cause: error,
      });
    });
  }

  /** Starts the sandbox for a snippet. What `evaluate` sends at once goes in the same packet. */
  async runSnippet(evaluate: () => Promise<unknown>): Promise<unknown> {
    const setup = await this.#startSandbox();
    this.#ping();
    this.connection.notify('loadSnippet', [], [setup]);
    return evaluate();
  }

  /** Ends it if none of the plugin's code has run yet, as while it waits for a provider. */
  interrupt(): void {
    if (!this.codeHasRun) this.kill();
  }

  async activate(): Promise<void> {
    this.#services.flush();
    if (this.#hasActivate) await this.#step('activate');
    if (this.ending) throw this.ending.error;
    this.activated = true;
  }

  async configure(config: Record<string, unknown>, call: Call): Promise<void> {
    await this.connection.call(
      'configure',
      [],
      [config],
      this.calls.deliver('step', 'its `configure`', call),
    );
  }

  /** Runs `deactivate`, once, if the instance was activated. A failure is logged. */
  deactivate(): Promise<void> {
    this.#deactivated ??= this.#stopStep('deactivate', this.activated);
    return this.#deactivated;
  }

  /** Runs `deactivate` and then `destroy`, each once, if the instance was initialized. */
  destroy(): Promise<void> {
    this.#destroyed ??= this.deactivate().then(() => this.#stopStep('destroy', this.#initialized));
    return this.#destroyed;
  }

  /** Lets the plugin deactivate and destroy itself, then ends the sandbox whatever came of that. */
  async stop(): Promise<void> {
    await this.destroy();
    await this.kill();
  }

  kill(): Promise<void> {
    return this.#end({ error: stopped(this.#state.name), blameless: false });
  }

  /** Resolves once the services are made, and does not wait for the sandbox. None of this counts against `callMs`. */
  async #startSandbox(): Promise<GuestSetup> {
    const { version, ended } = this;
    const { code, permissions } = version;
    const { resources } = this.#scope;
    const delivered = new Set<string>();
    const entry = await ended.race(code.entryGraph(permissions, delivered));
    if (this.ending) throw this.ending.error;
    // The sandbox's timers and pipes outlive the call that has started it, so they must not have its context.
    this.#handle = resources.contexts.runInNone(() =>
      startSandbox(resources.sandboxFor(permissions.granted.dom === true), {
        version,
        instances: this.#instances,
        entry,
        delivered,
        identity: this.#state,
        onPacket: (packet) => this.connection.receive(packet),
        onEnd: (error, blameless = false) => this.#onSandboxEnd({ error, blameless }),
      }),
    );
    await ended.race(this.#services.open(this));
    return guestSetup(version, entry.url, this.#state.configFor(version.manifest), this.#scope.options.env);
  }

  /** Calls can follow at once. They wait in the sandbox, and their `callMs` begins when that has started. */
  #ping(): void {
    const { pending } = this.connection;
    const plugin = this.#state.name;
    const startMs = Math.max(this.version.limits.callMs, SANDBOX_START_MS);
    const clearTimer = after(startMs, () => {
      const message = `The sandbox of ${quote(plugin)} did not start within ${startMs} ms.`;
      this.#crash({ error: new AlcoveError('TIMEOUT', message, { plugin }), blameless: false });
    });
    const onEnd = (outcome: CallOutcome): void => {
      clearTimer();
      this.codeHasRun = outcome === 'result';
      pending.startClocks();
    };
    pending.holdClocks();
    // If it fails, so does every later call.
    this.connection.call('ping', [], [], { label: 'starting', untimed: true, onEnd }).catch(() => {});
  }

  #step(step: LifecycleStep): Promise<unknown> {
    return this.#runStep(`its \`${step}\``, 'step', [step], []);
  }

  #runStep(label: string, method: string, head: string[], args: unknown[]): Promise<unknown> {
    const delivery = this.calls.deliver('step', label, this.#scope.calls.beginFor(this));
    return this.connection.call(method, head, args, delivery);
  }

  async #stopStep(step: LifecycleStep, due: boolean): Promise<void> {
    if (!due || this.ending) return;
    await this.#step(step).catch((error) =>
      this.#state.log.write('error', `Its \`${step}\` failed: ${messageOf(error)}`),
    );
  }

  #signal(): AbortSignal {
    this.#aborter ??= new AbortController();
    if (this.ending) this.#aborter.abort(this.ending.error);
    return this.#aborter.signal;
  }

  /** Messages that wait for a source map are handled first. A sandbox's last error often says why it has ended. */
  #onSandboxEnd(ending: Ending): void {
    if (this.#mapWait.active) this.connection.drained.then(() => this.#crash(ending));
    else this.#crash(ending);
  }

  #crash(ending: Ending): void {
    if (this.ending) return;
    this.#end(ending);
    this.#scope.resources.contexts.runInNone(() => this.#owner.onCrash(this, ending));
  }

  #end(ending: Ending): Promise<void> {
    if (!this.ending) {
      this.ending = ending;
      // Closing aborts the signals that the plugin has passed, whose listeners are the application's.
      this.#scope.resources.contexts.runInNone(() => {
        this.#services.close();
        this.connection.close(ending.error);
        this.calls.close();
        this.#aborter?.abort(ending.error);
        this.ended.cancel(ending.error);
        this.#sandboxStopped = this.#handle?.stop();
      });
    }
    return this.#sandboxStopped ?? Promise.resolve();
  }
}
