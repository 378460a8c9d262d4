import type { Manifest } from '@alcove/protocol';
import { type Cause, isAwaitedBy } from '../calls/cause.ts';
import { dependencyOrder } from '../catalog/order.ts';
import type { Entry } from '../registries/entry.ts';
import { stopped, WouldDeadlock } from '../registries/owner.ts';
import type { Instances } from './instances.ts';
import type { Verdict, WaitingCall } from './mailbox.ts';

/** A plugin's controller, as far as this file needs it. */
export interface Startable extends Cause {
  readonly manifest: Manifest;
  readonly instances: Instances;
  readonly accepting: boolean;
  dependency(name: string): Startable | undefined;
  /** Initializes the plugin now, though its dependencies may not be active. It does not activate it. */
  initializeEarly(): Promise<void>;
}

/**
 * Decides on a call that must not wait for its plugin to be active, because the plugin's start or stop may be
 * waiting for the call. The call goes to an instance that is not active, which is initialized for it if need be.
 */
export function deliverEarly(plugin: Startable, entry: Entry, { call, kind }: WaitingCall): Verdict {
  const { cause } = call;
  const { current, staged } = plugin.instances;
  // A call that is only suspected waits on: an unrelated one must not be lost. `callMs` ends a real deadlock.
  const giveUp = (): Verdict =>
    kind === 'event' || isAwaitedBy(cause, plugin, true) ? new WouldDeadlock(entry) : undefined;

  if (!staged && current && !current.ending) {
    if (!current.stopping || current.has(entry)) return current;
    // It has removed this handler while stopping. The next instance will have it, if there is one.
    if (!plugin.accepting) return stopped(plugin.manifest.name);
    if (isAwaitedBy(cause, current, true)) return current;
    return isAwaitedBy(cause, current) ? giveUp() : undefined;
  }
  if (!plugin.accepting) return stopped(plugin.manifest.name);

  if (staged && !staged.ending && isAwaitedBy(cause, staged)) {
    // Its middleware is not in the registry yet, so a request would get past it.
    if (entry.kind === 'route' || entry.kind === 'middleware') return giveUp();
    return staged.has(entry) || isAwaitedBy(cause, staged, true) ? staged : giveUp();
  }

  const uninitialized = dependencyOrder([plugin], (name) => {
    const dependency = plugin.dependency(name);
    return dependency?.instances.current ? undefined : dependency;
  }).order;
  const cannotInitialize = ({ accepting, instances }: Startable): boolean =>
    !accepting ||
    instances.startFailed ||
    (instances.staged !== undefined && isAwaitedBy(cause, instances.staged));
  if (uninitialized.some(cannotInitialize)) return giveUp();
  // The start that follows meets the same error, and reports it.
  initializeInOrder(uninitialized).catch(() => {});
  return undefined;
}

async function initializeInOrder(plugins: Startable[]): Promise<void> {
  for (const plugin of plugins) await plugin.initializeEarly();
}
