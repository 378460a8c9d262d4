import { AlcoveError, deadlineNow, type Manifest, quote } from '@alcove/protocol';
import { within } from '../calls/cancellation.ts';
import type { Instance } from '../plugins/instance.ts';

export interface Stoppable {
  manifest: Manifest;
  instances: Iterable<Instance>;
  stop(): Promise<unknown>;
}

/** Measures the time since a stop began, in units of `callMs`. */
export class Deadline {
  readonly callMs: number;
  #start = deadlineNow();

  constructor(callMs: number) {
    this.callMs = callMs;
  }

  /** For plugins that may each have a `callMs` of their own. */
  static of(plugins: Iterable<{ instances: Iterable<Instance> }>): Deadline {
    let longest = 0;
    for (const { instances } of plugins)
      for (const { version } of instances) longest = Math.max(longest, version.limits.callMs);
    return new Deadline(longest || Infinity);
  }

  /** Milliseconds until this many `callMs` will have passed. */
  left(units: number): number {
    return Math.max(0, this.#start + units * this.callMs - deadlineNow());
  }

  /** Moves the start, so that no more than this many `callMs` count as passed. */
  forgive(units: number): void {
    this.#start = Math.max(this.#start, deadlineNow() - units * this.callMs);
  }
}

/**
 * Stops plugins in the given order, within twice `callMs` however many of them hang.
 *
 * - For the first quarter of `callMs`, each waits for the one before it.
 * - After that, a slow one is waited for only for its share of the time up to 1.5 `callMs`, and goes on stopping
 *   beside the later ones. A plugin still waits for its own dependents, until one `callMs` has passed.
 * - At twice `callMs`, the sandboxes that are left are ended.
 */
export async function stopInOrder(plugins: Stoppable[], deadline = Deadline.of(plugins)): Promise<void> {
  const unfinished = new Map<Stoppable, Promise<unknown>>();
  for (const [index, plugin] of plugins.entries()) {
    const { name } = plugin.manifest;
    const dependents = [...unfinished].filter(([{ manifest }]) => Object.hasOwn(manifest.dependsOn, name));
    if (dependents.length > 0)
      await within(deadline.left(1), Promise.all(dependents.map(([, stop]) => stop)));
    const stop = plugin.stop().finally(() => unfinished.delete(plugin));
    unfinished.set(plugin, stop);
    await within(Math.max(deadline.left(0.25), deadline.left(1.5) / (plugins.length - index)), stop);
  }
  if (await within(deadline.left(2), Promise.all(unfinished.values()))) return;
  for (const { manifest, instances } of unfinished.keys()) {
    const message = `${quote(manifest.name)} had not stopped after twice \`limits.callMs\`, so its sandbox was ended.`;
    for (const instance of instances)
      instance.kill(new AlcoveError('PLUGIN_STOPPED', message, { plugin: manifest.name }));
  }
  await Promise.all(unfinished.values());
}
