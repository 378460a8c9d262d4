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
import { InstanceStorage } from '../bridge/instance-storage.ts';
import { MapWait } from '../bridge/map-wait.ts';
import { Registrations } from '../bridge/registrations.ts';
import { guestSetup, startSandbox } from '../bridge/sandbox-start.ts';
import { ServiceBindings } from '../bridge/service-bindings.ts';
import type { Call } from '../calls/call.ts';
import { after, Cancellation, PATIENCE_MS } from '../calls/cancellation.ts';
import type { Cause } from '../calls/cause.ts';
import type { Trial, Version } from '../catalog/version.ts';
import { UsageMeter } from '../diagnostics/usage.ts';
import { SandboxNetwork } from '../network/sandbox-network.ts';
import type { Address } from '../registries/entry.ts';
import { type Recipient, stopped } from '../registries/owner.ts';
import type { Scope } from '../scope.ts';
import type { Addresses } from './addresses.ts';
import type { PluginRecord } from './record.ts';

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

/** One run of one version of a plugin: a sandbox, and the connection to it. As a `Cause` it means "its step ends". */
export class Instance implements Recipient, Cause {
  readonly version: Version;
  readonly registrations: Registrations;
  readonly connection: Connection;
  readonly calls: InstanceCalls;
  readonly storage: InstanceStorage;
  readonly createdAt = performance.now();
  /** Cancelled when it ends. */
  readonly ended = new Cancellation();
  /** Why it is over, once it is. */
  ending: Ending | undefined;
  /** What is waiting for its lifecycle steps. */
  awaitedBy: Cause;
  committed = false;
  activated = false;
  /** Whether its present step has taken `PATIENCE_MS`. */
  slow = false;
  /** Whether the sandbox has started, and has been told to run the plugin's modules. */
  codeHasRun = false;
  readonly #scope: Scope;
  readonly #record: PluginRecord;
  readonly #owner: InstanceOwner;
  readonly #services: ServiceBindings;
  readonly #mapWait: MapWait;
  readonly #meter: UsageMeter;
  readonly #network: SandboxNetwork;
  #handle: SandboxHandle | undefined;
  #aborter: AbortController | undefined;
  #refusedRegistration: Error | undefined;
  #initialized = false;
  #hasActivate = true;
  /** The step of its start that is under way. It never rejects. */
  #starting: Promise<void> | undefined;
  #hurried = false;
  #clearSlowTimer: (() => void) | undefined;
  #deactivated: Promise<void> | undefined;
  #destroyed: Promise<void> | undefined;
  #sandboxStopped: Promise<void> | undefined;

  constructor(scope: Scope, record: PluginRecord, version: Version, owner: InstanceOwner, awaitedBy: Cause) {
    const { name: plugin, counts } = record;
    const { limits } = version;
    this.#scope = scope;
    this.#record = record;
    this.#owner = owner;
    this.version = version;
    this.awaitedBy = awaitedBy;
    this.registrations = new Registrations(version, record.rank);
    this.#meter = new UsageMeter(scope.usage, version.manifest);
    this.calls = new InstanceCalls({
      plugin,
      counts,
      meter: this.#meter,
      limits,
      calls: scope.calls,
      waits: scope.resources.waits,
    });
    this.#services = new ServiceBindings(
      scope,
      version,
      () => this.#signal(),
      (token, shape) => this.connection.notify('offer', [token], [shape]),
    );
    this.#network = new SandboxNetwork({
      plugin,
      network: scope.resources.network,
      callMs: limits.callMs,
      collectGarbage: () => this.connection.collectThere(),
    });
    this.storage = new InstanceStorage(scope.storage, this);
    const methods = hostMethods({
      scope,
      plugin: record,
      version,
      recipient: this,
      registrations: this.registrations,
      services: this.#services,
      calls: this.calls,
      meter: this.#meter,
      network: this.#network,
      hold: (bytes) => this.connection.held.take(bytes),
      storage: this.storage,
      stopped: () => this.#signal(),
      page: () => this.#handle?.page,
      onRefusedRegistration: (error) => {
        if (this.#initialized) record.log.write('error', error.message);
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
      waitForRoom: (method, bytes) => this.storage.waitForRoom(method, bytes),
      instances: this.#instances,
      syncFunctions: !version.snippet ? undefined : scope.resources.platform.canWait ? 'allow' : 'refuse',
      BlockedGuest: scope.resources.platform.BlockedGuest,
      onLossyInstance: scope.onLossyInstance,
      onUnhandled: (reason) => record.log.unhandled(reason),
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

  /** Starts the sandbox, runs the plugin's modules, its `migrate` if that is due, and then its `initialize`. */
  initialize(): Promise<void> {
    return this.#asStart(async () => {
      this.#scope.assertOpen(this.#record.name);
      const trial = this.version.installed?.trial;
      await (trial ? this.loadOnTrial(trial) : this.load());
      if (this.stopping) throw stopped(this.#record.name);
      this.#timeStep();
      this.#hasActivate = (await this.#step('initialize')) !== false;
      this.#initialized = true;
      if (this.#refusedRegistration) throw this.#refusedRegistration;
    });
  }

  /** Whether another instance must be initialized in its place. */
  async isStale(): Promise<boolean> {
    return (await this.storage.isStale()) || !!this.ending;
  }

  /** Puts its registrations in force, or throws and changes nothing. */
  commit(addresses: Addresses): void {
    if (this.ending) throw this.ending.error;
    addresses.follow(this.registrations);
    this.committed = true;
  }

  /** Starts the sandbox, and runs the plugin's modules. Resolves to whether the plugin has a `migrate`. */
  async load(): Promise<boolean> {
    const { manifest } = this.version;
    const setup = await this.#startSandbox();
    this.#ping();
    const hasMigrate = await this.#runStep('loading', 'load', [], [setup]).catch((error) => {
      if (error instanceof AlcoveError) throw error;
      const { name, code: kind } = error as Error & { code?: string };
      const reason =
        kind === 'LOAD_FAILED' || name === 'Error' ? messageOf(error) : `${name}: ${messageOf(error)}`;
      throw new AlcoveError('LOAD_FAILED', `${quote(manifest.name)} cannot be loaded: ${reason}`, {
        plugin: manifest.name,
        cause: error,
      });
    });
    return hasMigrate === true;
  }

  /** Like `load`, and then it runs `migrate` if that is due. */
  async loadOnTrial({ begin, migration }: Trial): Promise<void> {
    await this.ended.race(begin());
    await this.load();
    if (!migration || this.stopping) return;
    this.#timeStep();
    await this.#step('migrate', migration);
  }

  uninstall(): Promise<void> {
    return this.#stopStep('uninstall', true);
  }

  /** Starts the sandbox for a snippet. What `evaluate` sends at once goes in the same packet. */
  async runSnippet(evaluate: () => Promise<unknown>): Promise<unknown> {
    const setup = await this.#startSandbox();
    this.#ping();
    this.connection.notify('loadSnippet', [], [setup]);
    return evaluate();
  }

  /** `tries` counts the starts that this one repeats, and itself. */
  activate(tries: number): Promise<void> {
    return this.#asStart(async () => {
      this.#services.flush();
      this.#timeStep();
      if (this.#hasActivate) await this.#step('activate');
      if (this.ending) throw this.ending.error;
      await this.storage.commitGroup(tries);
      this.activated = true;
    });
  }

  async configure(config: Record<string, unknown>, call: Call): Promise<void> {
    await this.connection.call(
      'configure',
      [],
      [config],
      this.calls.deliver('step', 'its `configure`', call),
    );
  }

  /** Lets the plugin deactivate and destroy itself, then ends the sandbox whatever came of that. */
  async stop(): Promise<void> {
    this.hurry();
    await this.#destroy();
    await this.kill();
  }

  /**
   * Like `stop`, but the calls that it is still serving may finish, and with `keepStreams` its streams too. This
   * does not wait for them, because one of them may be what asked for it. They finish before its `destroy`.
   */
  async retire(keepStreams: boolean): Promise<void> {
    const { calls, version, ended } = this;
    const isBusy = (): boolean => (keepStreams ? calls.isBusy() : calls.hasCalls());
    const hasStreams = (): boolean => keepStreams && calls.streams.unread + calls.streams.reading > 0;
    const whilst = (holds: () => boolean): Promise<boolean> =>
      this.#scope.resources.waits.until(() => !holds(), version.limits.callMs, ended);
    const finish = async (): Promise<void> => {
      await whilst(isBusy);
      await this.#destroy();
      await whilst(isBusy);
      // A response that nobody has begun to read holds up nothing, but can still be read for a while.
      calls.refusesRequests = true;
      await whilst(hasStreams);
      await this.kill();
    };
    await this.#deactivate();
    if (!isBusy()) await this.#destroy();
    if (isBusy() || hasStreams()) finish();
    else await this.stop();
  }

  /** From now on, a step of its start that is slow ends the sandbox. */
  hurry(): void {
    this.#hurried = true;
    if (this.#starting && this.slow) this.kill();
  }

  /** Ends the sandbox. From this moment the host serves none of its messages, and its requests are aborted. */
  kill(error = stopped(this.#record.name)): Promise<void> {
    return this.#end({ error, blameless: false });
  }

  /** Runs `deactivate`, once, if the instance was activated. A step of its start ends first. */
  #deactivate(): Promise<void> {
    const run = (): Promise<void> => this.#stopStep('deactivate', this.activated);
    if (this.#starting && !this.codeHasRun) this.kill();
    this.#deactivated ??= this.#starting?.then(run) ?? run();
    return this.#deactivated;
  }

  #destroy(): Promise<void> {
    this.#destroyed ??= this.#deactivate().then(() => this.#stopStep('destroy', this.#initialized));
    return this.#destroyed;
  }

  #asStart(work: () => Promise<void>): Promise<void> {
    const done = work().finally(() => {
      this.#starting = undefined;
      this.#timeStep(false);
    });
    this.#starting = done.catch(() => {});
    return done;
  }

  /** Begins to time the plugin's code or the application's providers. The sandbox's own start is not timed. */
  #timeStep(running = true): void {
    this.#clearSlowTimer?.();
    this.slow = false;
    if (!running || this.ending || this.version.snippet) return;
    this.#clearSlowTimer = after(PATIENCE_MS, () => {
      this.slow = true;
      if (this.#hurried) this.hurry();
      this.#scope.resources.waits.changed();
    });
  }

  /** Resolves once the services are made, and does not wait for the sandbox. None of this counts against `callMs`. */
  async #startSandbox(): Promise<GuestSetup> {
    const { version, ended } = this;
    const { code, permissions } = version;
    const { resources } = this.#scope;
    const delivered = new Set<string>();
    const opening = this.storage.open();
    if (opening) await ended.race(opening);
    const entry = await ended.race(code.entryGraph(permissions, delivered));
    if (this.ending) throw this.ending.error;
    // The sandbox's timers and pipes outlive the call that has started it, so they must not have its context.
    this.#handle = resources.contexts.runInNone(() =>
      startSandbox(resources.sandboxFor(permissions.granted.dom === true), {
        version,
        instances: this.#instances,
        stacks: this.#scope.options.stacks,
        entry,
        delivered,
        identity: this.#record,
        owner: this.#scope,
        tenant: this.#scope.id,
        cpu: this.#record.cpu,
        meter: this.#meter,
        onPacket: (packet) => this.connection.receive(packet),
        onEnd: (error, blameless = false) => this.#onSandboxEnd({ error, blameless }),
      }),
    );
    if (this.#handle.queued) await ended.race(this.#handle.queued);
    this.#timeStep();
    await ended.race(this.#services.open(this));
    this.#timeStep(false);
    return guestSetup(version, entry.url, this.#record.configOf(version), this.#scope.options.env);
  }

  /** Calls can follow at once. They wait in the sandbox, and their `callMs` begins when that has started. */
  #ping(): void {
    const { pending } = this.connection;
    const plugin = this.#record.name;
    const startMs = Math.max(this.version.limits.callMs, SANDBOX_START_MS);
    const clearTimer = after(startMs, () => {
      const message = `The sandbox of ${quote(plugin)} did not start within ${startMs} ms.`;
      this.#crash({ error: new AlcoveError('TIMEOUT', message, { plugin }), blameless: false });
    });
    const onEnd = (outcome: CallOutcome): void => {
      clearTimer();
      this.codeHasRun = outcome === 'result';
      pending.startClocks();
      this.#timeStep(this.codeHasRun && !!this.#starting);
    };
    pending.holdClocks();
    // If it fails, so does every later call.
    this.connection.call('ping', [], [], { label: 'starting', untimed: true, onEnd }).catch(() => {});
  }

  #step(step: LifecycleStep, ...args: unknown[]): Promise<unknown> {
    return this.#runStep(`its \`${step}\``, 'step', [step], args);
  }

  #runStep(label: string, method: string, head: string[], args: unknown[]): Promise<unknown> {
    const delivery = this.calls.deliver('step', label, this.#scope.calls.beginFor(this));
    return this.connection.call(method, head, args, delivery);
  }

  async #stopStep(step: LifecycleStep, due: boolean): Promise<void> {
    if (!due || this.ending) return;
    this.#timeStep();
    await this.#step(step).catch((error) =>
      this.#record.log.write('error', `Its \`${step}\` failed: ${this.#scope.logs.describe(error)}`),
    );
    this.#timeStep(false);
  }

  #signal(): AbortSignal {
    this.#aborter ??= new AbortController();
    if (this.ending) this.#aborter.abort(this.ending.error);
    return this.#aborter.signal;
  }

  #closeConnections(): void {
    const { permissions, code, snippet } = this.version;
    const { network } = this.#scope.resources;
    this.#network.close();
    // These two are the clients that download its views' files and its imports. A view may outlast the sandbox, and
    // a plugin's code is shared by all tenants.
    network.release?.(permissions, 'idle');
    if (snippet) network.release?.(code, 'now');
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
      this.#timeStep(false);
      // Closing aborts the signals that the plugin has passed, whose listeners are the application's.
      this.#scope.resources.contexts.runInNone(() => {
        this.#services.close();
        this.connection.close(ending.error);
        this.calls.close();
        this.#aborter?.abort(ending.error);
        this.#closeConnections();
        this.ended.cancel(ending.error);
        this.#sandboxStopped = this.#handle?.stop();
        this.#meter.end(this.#handle?.cpuReported);
      });
    }
    return this.#sandboxStopped ?? Promise.resolve();
  }
}
