import type { HostLink } from '@alcove/plugin/guest/host-link';
import { ClockWatch } from './clock-watch.ts';
import type { Timers } from './timers.ts';

type Exports = Record<string, unknown>;

/**
 * A plugin's modules, run before there is a tenant. Their timers wait for one. Their log lines and requests wait until the
 * host says `load`, since a start that fails before then must have no effect. This is for the plugin's sake: the runner
 * passes on nothing that a spare sends.
 */
export class Ahead {
  readonly #timers: Timers;
  readonly #onClock: () => void;
  #watch: ClockWatch | undefined;
  #messages: (() => void)[] | undefined = [];
  #exports: Promise<Exports> | undefined;

  constructor(timers: Timers, onClock: () => void) {
    this.#timers = timers;
    this.#onClock = onClock;
  }

  /** Whether the modules have been started, and no tenant has taken the isolate. */
  get waiting(): boolean {
    return this.#watch !== undefined;
  }

  /** Makes all that the guest sends on `host` wait for `load`. */
  hold(host: HostLink): void {
    const [call, notify] = [host.call.bind(host), host.notify.bind(host)];
    host.call = (...args) => {
      const messages = this.#messages;
      return messages ? new Promise((resolve) => messages.push(() => resolve(call(...args)))) : call(...args);
    };
    host.notify = (...args) => void (this.#messages?.push(() => notify(...args)) ?? notify(...args));
  }

  /** `exports` is the import of the entry, whose code runs in a later task. */
  run(exports: Promise<Exports>, trial: boolean): void {
    this.#timers.hold();
    this.#watch = new ClockWatch(this.#onClock);
    if (trial) this.#watch.watchDescriptors(this.#onClock);
    this.#exports = exports;
    // `load` passes the error on.
    exports.catch(() => {});
  }

  /** The monotonic clock is being read. */
  onClock(): void {
    if (this.waiting) this.#onClock();
  }

  /** Has the runner give up on modules that have made the watch permanent. */
  check(): void {
    if (this.#watch?.intact === false) this.#onClock();
  }

  onTaken(): void {
    this.#watch?.end();
    this.#watch = undefined;
    // Not at `load`: the connection may need a timer to get to that message.
    this.#timers.resume();
  }

  async load(): Promise<Exports> {
    // What a module's top level sends belongs to no call, so it must not leave while `load` is the one being served.
    await undefined;
    const messages = this.#messages ?? [];
    this.#messages = undefined;
    for (const send of messages) send();
    return this.#exports as Promise<Exports>;
  }
}
