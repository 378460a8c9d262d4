import type { Manifest } from '@alcove/protocol';
import { within } from '../calls/cancellation.ts';
import type { Contexts } from '../calls/contexts.ts';
import type { HostFeed } from './host-feed.ts';

/** What one version of a plugin has used in one host since its last such increment. */
export interface UsageIncrement {
  /** `@snippet` for the host's snippets together. */
  plugin: string;
  /** It is `0.0.0` for snippets. */
  version: string;
  /** The id of the child host. It is `undefined` at the root, and in a child that has no id. */
  tenant: string | undefined;
  /** Milliseconds of CPU time, including its start. A browser cannot measure it, and gives 0. */
  cpuMs: number;
  /** Calls to its commands, hooks, views, routes and services, also those that failed. A snippet is one call. */
  calls: number;
  /**
   * Requests to the network, as `limits.requestsPerMinute` counts them. Each is added once it is answered, fails or
   * is aborted.
   */
  requests: number;
}

type Measure = 'cpuMs' | 'calls' | 'requests';

/** Half of the second that is promised, so that a late timer still keeps to it. */
const REPORT_MS = 500;
/** A sandbox that never gives its last CPU time must not hold up a shutdown for ever. */
const LAST_REPORT_MS = 10_000;

/** Sums up what one host's sandboxes use, and reports it. While nobody listens, it keeps nothing. */
export class Usage {
  readonly feed: HostFeed<UsageIncrement>;
  readonly #contexts: Contexts;
  /** By plugin and version. */
  readonly #unreported = new Map<string, UsageIncrement>();
  readonly #lastReports = new Set<Promise<unknown>>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(feed: HostFeed<UsageIncrement>, contexts: Contexts) {
    this.feed = feed;
    this.#contexts = contexts;
  }

  add({ name, version }: Manifest, measure: Measure, amount: number): void {
    if (!this.feed.active || !(amount > 0)) return;
    const key = `${name} ${version}`;
    let increment = this.#unreported.get(key);
    if (!increment) {
      increment = { plugin: name, version, tenant: this.feed.host.id, cpuMs: 0, calls: 0, requests: 0 };
      this.#unreported.set(key, increment);
      this.#timer ??= this.#reportLater();
    }
    increment[measure] += amount;
  }

  /** Notes that a sandbox has ended, and has more to add until `reported` settles. */
  expect(reported: Promise<void>): void {
    const forget = (): void => void this.#lastReports.delete(settled);
    const settled = reported.then(forget, forget);
    this.#lastReports.add(settled);
  }

  /** Reports all that is left, once the host's sandboxes have ended. */
  async finish(): Promise<void> {
    if (this.feed.active && this.#lastReports.size > 0)
      await within(LAST_REPORT_MS, Promise.all(this.#lastReports));
    this.#contexts.runInNone(() => this.#report());
  }

  /** An increment sums up many calls, so its listeners run in the async context of none. */
  #reportLater(): ReturnType<typeof setTimeout> {
    const timer = this.#contexts.runInNone(() => setTimeout(() => this.#report(), REPORT_MS));
    // On Node, a report that is due must not keep the process alive.
    (timer as { unref?(): void }).unref?.();
    return timer;
  }

  #report(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const increments = [...this.#unreported.values()];
    this.#unreported.clear();
    for (const increment of increments) this.feed.publish(increment);
  }
}

/** Counts what one sandbox uses. */
export class UsageMeter {
  readonly #usage: Usage;
  readonly #manifest: Manifest;
  #undecidedRequests = 0;
  #ended = false;

  constructor(usage: Usage, manifest: Manifest) {
    this.#usage = usage;
    this.#manifest = manifest;
  }

  add(measure: Measure, amount: number): void {
    this.#usage.add(this.#manifest, measure, amount);
  }

  /**
   * A request may yet be refused, and an increment cannot be taken back. So it counts when the returned function is
   * told that it does, or when the sandbox ends first.
   */
  beginRequest(): (counts: boolean) => void {
    this.#undecidedRequests++;
    return (counts) => {
      this.#undecidedRequests--;
      if (counts && !this.#ended) this.add('requests', 1);
    };
  }

  end(cpuReported: Promise<void> | undefined): void {
    this.#ended = true;
    this.add('requests', this.#undecidedRequests);
    if (cpuReported) this.#usage.expect(cpuReported);
  }
}
