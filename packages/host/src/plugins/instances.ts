import type { Cause } from '../calls/cause.ts';
import type { Version } from '../catalog/version.ts';
import type { Scope } from '../scope.ts';
import type { Addresses } from './addresses.ts';
import { watchIdle } from './idle.ts';
import { Instance, type InstanceOwner } from './instance.ts';
import type { PluginState } from './state.ts';

/** How often a start is begun again after its sandbox went down with another plugin's. */
const BLAMELESS_TRIES = 12;

export interface InstancesOwner extends InstanceOwner {
  /** What waits for the lifecycle steps of the plugin's instances. */
  readonly work: Cause;
  onIdle(instance: Instance): void;
}

/** The initialization of the plugin's next instance. Whoever needs that instance shares it. */
interface Attempt {
  instance?: Instance;
  done?: Promise<void>;
  failed?: boolean;
}

/**
 * Every instance of one plugin, and the steps by which they start and stop. Eager starts, lazy starts, restarts,
 * reloads and rollbacks all use these steps. The controller decides when.
 */
export class Instances {
  /** Every one that has not ended, also one that is being replaced. */
  readonly all = new Set<Instance>();
  /** The one whose registrations are in the registries. */
  current: Instance | undefined;
  readonly #scope: Scope;
  readonly #state: PluginState;
  readonly #addresses: Addresses;
  readonly #owner: InstancesOwner;
  #attempt: Attempt | undefined;

  constructor(scope: Scope, state: PluginState, addresses: Addresses, owner: InstancesOwner) {
    this.#scope = scope;
    this.#state = state;
    this.#addresses = addresses;
    this.#owner = owner;
  }

  get active(): Instance | undefined {
    return this.current?.active ? this.current : undefined;
  }

  /** The one that is being initialized, or is waiting for `commit`. */
  get staged(): Instance | undefined {
    return this.#attempt?.instance;
  }

  /** Whether the start that is under way has failed already, though nobody has acted on that yet. */
  get startFailed(): boolean {
    return this.#attempt?.failed === true || this.current?.ending?.blameless === false;
  }

  /** Gives an instance in which `version` is initialized. Its registrations are not in force yet. */
  async launch(version: Version, awaitedBy: Cause, attempt: Attempt = {}): Promise<Instance> {
    for (let tries = 1; ; tries++) {
      this.#scope.assertOpen(this.#state.name);
      const instance = new Instance(this.#scope, this.#state, version, this.#owner, awaitedBy);
      attempt.instance = instance;
      this.all.add(instance);
      instance.ended.listen(() => this.all.delete(instance));
      try {
        await instance.initialize();
        return instance;
      } catch (error) {
        await instance.stop();
        if (!instance.ending?.blameless || tries >= BLAMELESS_TRIES) throw error;
      }
    }
  }

  /** The first step of a start. It does nothing that has been done already. */
  async initialize(): Promise<void> {
    if (!this.#attempt && (!this.current || this.current.ending?.blameless)) {
      const attempt: Attempt = {};
      this.#attempt = attempt;
      // A plugin that is being restarted keeps the error of its crash until it is active.
      if (this.#state.status !== 'starting') this.#state.to('starting');
      this.#await(attempt, this.launch(this.#state.version, this.#owner.work, attempt));
    }
    await this.#attempt?.done;
  }

  /** The second step: puts the initialized instance's registrations in force. */
  async commit(): Promise<void> {
    const attempt = this.#attempt;
    await attempt?.done;
    // Another that shares the attempt may have committed it meanwhile.
    if (!attempt?.instance || attempt !== this.#attempt) return;
    if (attempt.failed) return attempt.done;
    try {
      this.#install(attempt.instance);
    } catch (error) {
      attempt.failed = true;
      this.#await(
        attempt,
        attempt.instance.stop().then(() => Promise.reject(error)),
      );
      await attempt.done;
    }
  }

  /** The last step, after the others if they are still to do. */
  async activate(): Promise<void> {
    for (let tries = 1; ; tries++) {
      await this.initialize();
      await this.commit();
      const instance = this.current as Instance;
      try {
        await instance.activate();
      } catch (error) {
        if (instance.ending?.blameless && tries < BLAMELESS_TRIES) continue;
        throw error;
      }
      this.#scope.resources.contexts.runInNone(() => watchIdle(instance, () => this.#owner.onIdle(instance)));
      this.#state.started = { at: Date.now(), tookMs: performance.now() - instance.createdAt };
      this.#state.to('active');
      return;
    }
  }

  /**
   * Makes an initialized instance of a new version the current one, or throws and changes nothing. Resolves once
   * the old one has been deactivated.
   */
  replaceWith(instance: Instance, drained: boolean): Promise<void> {
    const { current, staged } = this;
    this.#install(instance);
    staged?.stop();
    this.#state.replaceVersion(instance.version);
    this.#state.to('starting');
    return this.#retire(current, drained);
  }

  /** Stops the current instance, and keeps the plugin's entries. `drained` says that its streams may finish. */
  async suspend(drained = true): Promise<void> {
    const { current, staged } = this;
    this.#attempt = undefined;
    this.#addresses.freeze();
    await Promise.all([staged?.stop(), this.#retire(current, drained)]);
    if (this.current === current) this.current = undefined;
    this.#scope.resources.waits.changed();
  }

  /** Forgets the current instance after its crash, and keeps the plugin's entries. */
  forgetCurrent(): void {
    this.#addresses.freeze();
    this.current = undefined;
  }

  /** Ends every instance. Calls in flight fail. */
  async stopAll(): Promise<void> {
    this.#attempt = undefined;
    await Promise.all([...this.all].map((instance) => instance.stop()));
    this.current = undefined;
  }

  #await(attempt: Attempt, work: Promise<unknown>): void {
    attempt.done = work
      .then(
        () => {},
        (error) => {
          attempt.failed = true;
          throw error;
        },
      )
      .finally(() => this.#scope.resources.waits.changed());
  }

  #install(instance: Instance): void {
    // `activate` starts another in place of one that went down with another plugin's sandbox.
    if (instance.ending?.blameless === false) throw instance.ending.error;
    this.#addresses.follow(instance.registrations);
    this.#attempt = undefined;
    this.current = instance;
    instance.awaitedBy = this.#owner.work;
    this.#scope.resources.waits.changed();
  }

  /**
   * Deactivates an instance, and ends it once nothing needs it. Calls that it is still serving are not waited
   * for, because one of them may be what asked for this. They finish before its `destroy`.
   */
  async #retire(instance: Instance | undefined, drained: boolean): Promise<void> {
    if (!instance) return;
    const { calls, version, ended } = instance;
    const isBusy = (): boolean => (drained ? calls.isBusy() : calls.hasCalls());
    const hasStreams = (): boolean => drained && calls.streams.unread + calls.streams.reading > 0;
    const whilst = (holds: () => boolean): Promise<boolean> =>
      this.#scope.resources.waits.until(() => !holds(), version.limits.callMs, ended);
    const finish = async (): Promise<void> => {
      await whilst(isBusy);
      await instance.destroy();
      await whilst(isBusy);
      // A response that nobody has begun to read holds up nothing, but can still be read for a while.
      calls.refusesRequests = true;
      await whilst(hasStreams);
      await instance.kill();
    };
    await instance.deactivate();
    if (!isBusy()) await instance.destroy();
    if (isBusy() || hasStreams()) finish();
    else await instance.stop();
  }
}
