import { AlcoveError, endings, type Manifest, toError } from '@alcove/protocol';
import { StorageChanged } from '../bridge/storage-changed.ts';
import type { Call } from '../calls/call.ts';
import { after, Cancellation } from '../calls/cancellation.ts';
import { type Cause, isAwaitedBy } from '../calls/cause.ts';
import { dependencyMissing, dependencyOrder } from '../catalog/order.ts';
import type { Version } from '../catalog/version.ts';
import type { Entry } from '../registries/entry.ts';
import {
  type Later,
  type Owner,
  type PostKind,
  type Recipient,
  stopped,
  WouldDeadlock,
} from '../registries/owner.ts';
import type { Scope } from '../scope.ts';
import { Addresses } from './addresses.ts';
import { admission } from './admission.ts';
import { declaredEntries } from './declared.ts';
import { watchIdle } from './idle.ts';
import { type Ending, Instance, type InstanceOwner } from './instance.ts';
import {
  BLAMELESS_TRIES,
  type Effect,
  type End,
  type Event,
  type Fallback,
  type Fault,
  hasInstance,
  isOnTrial,
  needsClearance,
  type Report,
  type State,
  type Step,
  step,
} from './machine.ts';
import { Mailbox, type Verdict, type WaitingCall } from './mailbox.ts';
import type { PluginRecord } from './record.ts';

/** An operation that can hold plugins. Those in `held` take no calls until it lets them go. */
export interface Holder extends Cause {
  readonly held: Set<Cause>;
}

export interface ControllerHost {
  scope: Scope;
  plugins: ReadonlyMap<string, PluginController>;
  report(plugin: PluginController, report: Report): void;
}

/** An event, with the operation that sends it. `resolve` gets the first state from then on that passes `until`. */
interface Request {
  event: Event;
  holder?: Holder | undefined;
  until?(state: State): boolean;
  resolve?(state: State): void;
}

/** The phases in which each step of a start is done. */
const DONE: Record<Step, State['phase'][]> = {
  initialize: ['initialized', 'committed', 'activating', 'active'],
  commit: ['committed', 'activating', 'active'],
  activate: ['active'],
};

/**
 * Owns one plugin in one host. It alone writes the plugin's state: it gives each event to the machine, runs the
 * effects, and then wakes whatever waits. As a `Cause` it means "the plugin takes calls again", which is what the
 * calls in its mailbox wait for.
 */
export class PluginController implements Owner, Cause, InstanceOwner {
  readonly name: string;
  readonly record: PluginRecord;
  /** Every instance that has not ended, also an old version that is finishing a call. */
  readonly instances = new Set<Instance>();
  readonly #host: ControllerHost;
  readonly #addresses: Addresses;
  readonly #mailbox: Mailbox;
  /** As a `Cause` it means "the start or stop that is under way ends". */
  readonly #work: Cause = { waiters: () => [this, ...this.#mailbox.causes()] };
  readonly #requests: Request[] = [];
  readonly #waiting = new Set<Request>();
  #state: State;
  /** The instance that the state is about, and the one that a reload is putting in its place. */
  #instance: Instance | undefined;
  #staged: Instance | undefined;
  /** The instances that its dependencies had when `#instance` was made. */
  #builtOn: (Instance | undefined)[] = [];
  #holder: Holder | undefined;
  #clearance: Cancellation | undefined;

  constructor(host: ControllerHost, record: PluginRecord, state: State) {
    const { registries, resources } = host.scope;
    this.#host = host;
    this.name = record.name;
    this.record = record;
    this.#state = state;
    this.#addresses = new Addresses(registries);
    this.#mailbox = new Mailbox(resources.contexts, resources.waits, (waiting) => this.#decide(waiting));
  }

  get state(): Readonly<State> {
    return this.#state;
  }

  get manifest(): Manifest {
    return this.#state.version.manifest;
  }

  /** The instance whose registrations are in the registries. */
  get current(): Instance | undefined {
    return this.#instance?.committed ? this.#instance : undefined;
  }

  get recipient(): Recipient | undefined {
    return this.#mailbox.recipient;
  }

  get publication(): number | undefined {
    return this.#addresses.publication;
  }

  /** Whether it is running or starts when it is used, and is not being stopped for good. */
  get accepting(): boolean {
    return !this.#state.end && this.#state.phase !== 'aborted';
  }

  /** How long its next start has to wait, for a back-off or for CPU time. */
  get waitMs(): number {
    return Math.max(this.#state.notBefore - performance.now(), this.record.cpuWaitMs);
  }

  /** The calls that wait for it. The runtime's own events and waits for its start are not among them. */
  hasWaiting(exempt?: Set<Cause>): boolean {
    return this.#mailbox.some(({ entry, kind, call }) => !!entry && kind !== 'pinned' && !exempt?.has(call));
  }

  post<T>(
    entry: Entry,
    call: Call,
    kind: PostKind,
    deliver: (recipient: Recipient) => Promise<T>,
    later?: Later,
  ): Promise<T> {
    if (call.late && kind !== 'pinned')
      return Promise.reject(
        new AlcoveError('PLUGIN_STOPPED', 'The host is shutting down.', { plugin: this.name }),
      );
    const { recipient } = this;
    if (recipient && (kind !== 'pinned' || this.#addresses.isLive(entry))) return deliver(recipient);
    return this.#mailbox.add({ entry, call, kind }, deliver, later);
  }

  /** Resolves when the plugin is active, and starts it if need be. */
  async ready(waiter: Cause, cancellation: Cancellation): Promise<void> {
    if (this.recipient) return;
    const call = this.#host.scope.calls.beginFor(waiter, undefined, undefined, cancellation);
    await this.#mailbox.add({ entry: undefined, call, kind: 'call' }, async () => {});
  }

  /** Lists what a plugin that is off declares, so that calls wait for it. Resolves when its last run has ended. */
  async offer(holder: Holder, eager: boolean): Promise<void> {
    this.#addresses.publishAllowed(declaredEntries(this.#state.version, this.record.rank, 'eager'));
    this.#send({ type: 'offer', eager }, { holder });
    await this.#stopInstances();
  }

  /** Lets the start of an offered plugin go on up to a step, and resolves when that step is done. */
  async start(upTo: Step): Promise<void> {
    const isDone = ({ phase }: State): boolean => DONE[upTo].includes(phase);
    const state = await this.#ask({ type: 'allow', upTo }, (state) => isDone(state) || !state.start);
    if (!isDone(state)) throw state.failure ?? stopped(this.name);
  }

  /** Leaves an offered plugin to start when it is used. A call may have had it initialized already. */
  startOnUse(): void {
    if (this.#state.phase === 'asleep') this.#declare(this.#state.version);
    this.release();
  }

  /** Ends the start of an offered plugin, and refuses its calls. The operation goes on to `stop` it. */
  abort(error: Error): void {
    this.#send({ type: 'abort', error });
  }

  /** From now until `release`, new calls wait, so that `holder` can drain the calls in flight. */
  pause(holder: Holder): void {
    this.#send({ type: 'pause' }, { holder });
  }

  release(): void {
    this.#send({ type: 'release' });
  }

  /** Stops a paused plugin's instance, and keeps its entries. */
  async suspend(keepStreams: boolean): Promise<void> {
    await this.#ask({ type: 'suspend', keepStreams }, ({ phase }) => phase !== 'retiring');
  }

  /** Initializes `version` beside the one that is serving. Nothing else changes before `commit`. */
  async prepare(version: Version, waiter: Cause): Promise<Instance> {
    for (let tries = 1; ; tries++) {
      if (!this.accepting) throw stopped(this.name);
      const instance = this.#create(version, waiter);
      try {
        instance.storage.beginGroup();
        await instance.initialize();
        this.#addresses.check(instance.registrations.entries());
        return instance;
      } catch (error) {
        await instance.stop();
        if (!instance.ending?.blameless || tries >= BLAMELESS_TRIES) throw error;
      }
    }
  }

  /**
   * Stops a paused plugin's instance, and activates `next` in its place: a staged instance, or a version whose start
   * begins only then. If that fails, the old version is back.
   */
  async commit(next: Instance | Version, keepStreams: boolean): Promise<void> {
    const [staged, version] = next instanceof Instance ? [next, next.version] : [undefined, next];
    if (staged?.ending?.blameless === false) throw staged.ending.error;
    if (!this.accepting) throw stopped(this.name);
    if (staged) this.#addresses.check(staged.registrations.entries());
    this.#staged = staged;
    const fallback = staged ? this.#present() : this.#fallbackFrom(version);
    const state = await this.#ask(
      { type: 'replace', version, staged: !!staged, start: true, keepStreams, fallback },
      ({ phase, start }) => phase !== 'retiring' && start?.reason !== 'reload',
    );
    this.#staged = undefined;
    if (state.phase !== 'active') throw (!state.end && state.failure) || stopped(this.name);
  }

  /** Gives a new version to a plugin that is off, or paused and lazy. None of its code runs. */
  replace(version: Version, fallback?: Fallback): void {
    if (this.accepting) {
      fallback = this.#fallbackFrom(version);
      this.#declare(version);
    }
    this.#send({ type: 'replace', version, staged: false, keepStreams: true, fallback });
  }

  /** Refuses new calls, runs `deactivate` and `destroy` in every instance, and takes the plugin out of the registries. */
  async stop(end: End, holder: Holder): Promise<void> {
    await this.#ask(
      { type: 'stop', end, running: !!this.current },
      ({ phase }) => phase !== 'stopping',
      holder,
    );
  }

  /** Takes the plugin out of the registries at once. The caller ends its `instances`. */
  withdraw(end: End, resolve?: (state: State) => void): void {
    this.#send({ type: 'withdraw', end }, resolve && { until: () => true, resolve });
  }

  /**
   * A deadlock that passes through a pause is broken there, where it is harmless: the call goes to the old version. So
   * only the admission to a paused plugin follows the calls that other pauses hold back.
   */
  *waiters(_certain: boolean, throughPauses: boolean): Iterable<Cause | undefined> {
    yield this.#holder;
    if (this.#state.hold !== 'paused' || (throughPauses && !this.#state.start)) yield* this.#mailbox.causes();
  }

  drainerOf(instance: Instance): Cause | undefined {
    return this.#holder && instance === this.#instance && this.#state.phase === 'active' ? this : undefined;
  }

  onCrash(instance: Instance, ending: Ending): void {
    if (instance === this.#instance) this.#send({ type: 'crashed', ...this.#fault(ending.error), ...ending });
  }

  #ask(event: Event, until: (state: State) => boolean, holder?: Holder): Promise<State> {
    return new Promise((resolve) => this.#send(event, { until, resolve, holder }));
  }

  /** An effect or a listener may send an event while another is being applied. That one then waits for its turn. */
  #send(event: Event, sender?: Omit<Request, 'event'>): void {
    if (this.#requests.push({ event, ...sender }) > 1) return;
    for (let request = this.#requests[0]; request; this.#requests.shift(), request = this.#requests[0])
      this.#apply(request);
  }

  #apply(request: Request): void {
    const { scope } = this.#host;
    const before = this.#state;
    const [state, ...effects] = step(before, request.event);
    const { phase, hold, status, error, version } = state;
    const open = phase === 'active' && hold === 'none';
    this.#state = state;
    if (!open) this.#mailbox.close();
    this.#holder ??= request.holder;
    if (hold !== 'none') this.#holder?.held.add(this);
    else {
      this.#holder?.held.delete(this);
      this.#holder = undefined;
    }
    if (version !== before.version) this.record.replaceVersion(version);
    // A listener may have forced a stop just before this instance was made.
    if (phase === 'off' && this.#instance?.codeHasRun === false) this.#instance.kill();
    if (!hasInstance(state)) this.#instance = undefined;
    if (phase === 'off') this.#addresses.clear();
    else if (phase === 'waiting' || phase === 'retiring') this.#addresses.freeze();
    scope.contributions.follow(this.record, this.accepting ? version.manifest : undefined);
    if (status !== before.status)
      scope.announceStatus({ plugin: this.name, status, previous: before.status, ...(error && { error }) });
    for (const effect of effects) this.#run(effect);
    this.#followClearance();

    if (open) this.#mailbox.open(this.#instance as Instance);
    this.#mailbox.review();
    // Another plugin may have been loaded under this name.
    if ((this.#host.plugins.get(this.name) ?? this) === this)
      scope.schedules.follow(this.name, this.accepting ? version : undefined, this.record.log);
    if (request.until) this.#waiting.add(request);
    for (const each of this.#waiting)
      if (each.until?.(state) && this.#waiting.delete(each)) each.resolve?.(state);
    scope.resources.waits.changed();
  }

  #run(effect: Effect): void {
    const { scope, plugins } = this.#host;
    const { record } = this;
    const { version, end, start } = this.#state;
    const instance = this.#instance as Instance;
    switch (effect.type) {
      case 'initialize':
        this.#builtOn = Object.keys(version.manifest.dependsOn).map((name) => plugins.get(name)?.current);
        this.#instance = this.#create(version, this.#work);
        if (isOnTrial(this.#state) || version.installed?.trial) this.#instance.storage.beginGroup();
        return this.#runStep('initialize', (made) => made.initialize());
      case 'adopt':
        this.#instance = this.#staged as Instance;
        this.#instance.awaitedBy = this.#work;
        return;
      case 'commit':
        return this.#runStep('commit', () => instance.commit(this.#addresses));
      case 'activate':
        return this.#runStep('activate', async () => {
          await instance.activate(start?.blamelessTries ?? 1);
          record.started = { at: Date.now(), tookMs: performance.now() - instance.createdAt };
          if (version.untried) version.untried.fallback = undefined;
          scope.resources.contexts.runInNone(() =>
            watchIdle(instance, record.log, () => this.#stopIdle(instance)),
          );
        });
      case 'retire':
        return void Promise.resolve(this.#instance?.retire(effect.keepStreams)).then(async () => {
          const stagedIsStale = !!this.#state.start?.staged && (await this.#staged?.isStale());
          if (instance === this.#instance) this.#send({ type: 'retired', stagedIsStale });
        });
      case 'stop':
        return void this.#stopInstances().then(
          () => end === this.#state.end && this.#send({ type: 'stopped' }),
        );
      case 'restore':
        return this.#addresses.publishAllowed(effect.entries);
      case 'refuse':
        return this.#mailbox.rejectAll(effect.error);
      default:
        return this.#host.report(this, effect);
    }
  }

  /** Runs a step of the start, and tells the machine how it went unless the instance has been replaced meanwhile. */
  #runStep(step: Step, work: (instance: Instance) => unknown): void {
    const instance = this.#instance as Instance;
    const tell = (event: Event): void => void (instance === this.#instance && this.#send(event));
    const run = async (): Promise<void> => {
      try {
        const working = work(instance);
        if (working) await working;
        tell({ type: 'done', step });
        // If it has crashed while its writes were committed, the data is now this version's, so the start stands.
        if (step === 'activate' && instance.ending) this.onCrash(instance, instance.ending);
      } catch (error) {
        const blameless = error instanceof StorageChanged || instance.ending?.blameless;
        tell({ type: 'failed', ...this.#fault(error), blameless });
      }
    };
    // A start that the plugin begins by itself serves every waiting call, so it runs in the async context of none.
    const reason = this.#state.start?.reason;
    if (reason === 'use' || reason === 'restart') this.#host.scope.resources.contexts.runInNone(run);
    else run();
  }

  #followClearance(): void {
    if (!needsClearance(this.#state)) {
      this.#clearance?.cancel(stopped(this.name));
      this.#clearance = undefined;
    } else if (!this.#clearance) {
      const cancellation = new Cancellation();
      this.#clearance = cancellation;
      this.#host.scope.resources.contexts.runInNone(async () => {
        const event = await this.#awaitClearance(cancellation);
        if (cancellation.cancelled) return;
        this.#clearance = undefined;
        this.#send(event);
      });
    }
  }

  /** Waits out the back-off, and then starts the dependencies. */
  async #awaitClearance(cancellation: Cancellation): Promise<Event> {
    let name = '';
    try {
      // An ended sandbox's last report of CPU time may lengthen the wait.
      for (let { waitMs } = this; waitMs > 0; waitMs = this.record.cpuWaitMs) {
        const { promise, resolve } = Promise.withResolvers<void>();
        await cancellation.race(promise).finally(after(waitMs, resolve));
      }
      for (name of Object.keys(this.manifest.dependsOn)) {
        const dependency = this.#host.plugins.get(name);
        if (!dependency?.accepting) throw dependencyMissing(this.name, name, 'is not running');
        await dependency.ready(this.#work, cancellation);
      }
    } catch (error) {
      const available = this.#host.plugins.get(name)?.accepting === true;
      const missing = dependencyMissing(this.name, name, 'has failed');
      return { type: 'failed', ...this.#fault(error), dependency: { missing, available } };
    }
    // What an instance that was initialized early has set up in a dependency's earlier instance is gone.
    const outdated = !!this.#instance && this.#builtOn.some((instance) => !instance?.active);
    return { type: 'allow', upTo: 'activate', outdated };
  }

  #decide(waiting: WaitingCall): Verdict {
    const { entry, call, kind } = waiting;
    const instance = this.#instance?.ending ? undefined : this.#instance;
    const waitMs = this.record.cpuWaitMs;
    const { hold, phase } = this.#state;
    const onlyPaused = hold === 'paused' && (phase === 'active' || phase === 'asleep');
    const holdsUp = (waiter: Cause | undefined, certain?: boolean): boolean =>
      !!waiter && isAwaitedBy(call.cause, waiter, certain, onlyPaused);
    const uninitialized = (): PluginController[] =>
      dependencyOrder<PluginController>([this], (name) => {
        const dependency = this.#host.plugins.get(name);
        return dependency?.current ? undefined : dependency;
      }).order;
    const admitted = admission(this.#state, {
      kind,
      target: !entry ? 'none' : entry.kind === 'route' || entry.kind === 'middleware' ? 'request' : 'other',
      live: !!entry && this.#addresses.isLive(entry),
      causeUnknown: call.causeUnknown,
      outOfCpu: waitMs > 0,
      instance: instance && {
        committed: instance.committed,
        stopping: instance.stopping,
        registered: !!entry && instance.has(entry),
      },
      holdsUp: (what, certain) => holdsUp({ plugin: this, work: this.#work, instance }[what], certain),
      canInitialize: () =>
        uninitialized().every(
          (each) => each.accepting && !(each.#state.start && each.#state.failure) && !holdsUp(each.#instance),
        ),
      wouldOvertake: () => this.#mailbox.wouldOvertake(waiting),
    });
    if (admitted === 'deliver') return this.#instance;
    if (admitted === 'stopped') return stopped(this.name);
    if (admitted === 'deadlock') return new WouldDeadlock(entry as Entry);
    if (admitted === 'outOfCpu')
      return endings.cpu(this.name, this.#state.version.limits.cpuMsPerMinute, waitMs);
    if (admitted === 'wake') this.#send({ type: 'wake' });
    if (admitted === 'initialize') {
      // One at a time, dependencies first. Each commit brings the call here again.
      const first = uninitialized()[0] as PluginController;
      const { phase, start } = first.#state;
      if (phase !== 'retiring' && start?.upTo !== 'commit' && start?.upTo !== 'activate')
        this.#host.scope.resources.contexts.runInNone(() => first.#send({ type: 'allow', upTo: 'commit' }));
    }
    return undefined;
  }

  #stopIdle(instance: Instance): boolean {
    const { scope, plugins } = this.#host;
    const isDependent = ({ version }: Instance): boolean =>
      Object.hasOwn(version.manifest.dependsOn, this.name);
    if ([...plugins.values()].some(({ instances }) => [...instances].some(isDependent))) return false;
    if (this.#addresses.list().some(({ kind, key }) => kind === 'view' && scope.views.isShown(key)))
      return false;
    if (this.recipient !== instance) return false;
    this.#send({ type: 'idle' });
    return true;
  }

  #present(): Fallback {
    return { version: this.#state.version, entries: this.#addresses.list() };
  }

  /** There is none from a version that is installed already, because the data may have been migrated to it. */
  #fallbackFrom({ installed }: Version): Fallback | undefined {
    return installed && !installed.trial ? undefined : this.#present();
  }

  #create(version: Version, awaitedBy: Cause): Instance {
    const instance = new Instance(this.#host.scope, this.record, version, this, awaitedBy);
    this.instances.add(instance);
    instance.ended.listen(() => this.instances.delete(instance));
    return instance;
  }

  #stopInstances(): Promise<unknown> {
    return Promise.all([...this.instances].map((instance) => instance.stop()));
  }

  #declare(version: Version): void {
    this.#addresses.publish(declaredEntries(version, this.record.rank, 'lazy'));
  }

  #fault(thrown: unknown): Fault {
    const untried = !!this.#state.version.untried?.fallback;
    return { error: toError(thrown), now: performance.now(), final: this.#host.scope.closed, untried };
  }
}
