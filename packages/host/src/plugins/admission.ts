// What becomes of a call that cannot go straight to an active plugin. It is a pure function.
import type { PostKind } from '../registries/owner.ts';
import type { State } from './machine.ts';

export interface CallFacts {
  kind: PostKind;
  /** `none` is for something that only waits for the plugin to be active, such as a dependent's start. */
  target: 'none' | 'request' | 'other';
  /** Whether the instance that has registered the call's entry is still running. */
  live: boolean;
  /** Whether the call may as well be an ordinary one of the application. Only a browser cannot tell. */
  causeUnknown: boolean;
  outOfCpu: boolean;
  /** The plugin's instance, if it has one. `registered` says whether it has a handler for this call. */
  instance: { committed: boolean; stopping: boolean; registered: boolean } | undefined;
  /**
   * Whether the call must end before the plugin can take calls again, before its start or stop can end, or before
   * a step of its instance can. Without `certain`, it is enough that this may be so.
   */
  holdsUp(what: 'plugin' | 'work' | 'instance', certain?: boolean): boolean;
  /** Whether the plugin and its dependencies can be initialized before this call ends. */
  canInitialize(): boolean;
  /** Whether it is a `parallel` event, and an earlier one is still waiting. */
  wouldOvertake(): boolean;
}

/** After `wake` and `initialize` the call waits too, and the plugin is started or only initialized for it. */
export type Admission = 'deliver' | 'wait' | 'wake' | 'initialize' | 'stopped' | 'outOfCpu' | 'deadlock';

/** A call waits for its plugin to be active, unless the plugin is itself waiting for the call. */
export function admission({ phase, hold }: State, call: CallFacts): Admission {
  const pinned = call.kind === 'pinned';
  if (phase === 'off' || (pinned && !call.live)) return 'stopped';
  if (call.outOfCpu && call.target !== 'none' && phase !== 'active') return 'outOfCpu';
  if (pinned && phase === 'active' && hold !== 'none') return 'deliver';
  if (phase === 'asleep' && hold === 'none') return 'wake';

  // A refusal cannot deadlock, so a plugin that is being stopped takes only what its own steps have surely caused.
  const ending = phase === 'stopping' || phase === 'aborted';
  const refusing = ending && !pinned;
  if (!call.holdsUp('plugin', refusing && !call.causeUnknown)) return refusing ? 'stopped' : 'wait';
  if (phase === 'active') return 'deliver';
  if (hold === 'paused' && !pinned && !ending) {
    // If only a reload's drain is waiting for the call, there is time for an ordinary start.
    if (phase === 'asleep') return 'wake';
    if (!call.holdsUp('work')) return 'wait';
  }
  if (call.target === 'none') return ending ? 'stopped' : 'wait';
  const admitted = early(call, ending);
  return admitted === 'deliver' && !ending && call.wouldOvertake() ? 'deadlock' : admitted;
}

/** For a call that the plugin's start or stop may be waiting for. It goes to an instance that is not active. */
function early(call: CallFacts, ending: boolean): Admission {
  const { instance, kind } = call;
  // An event can be sent later. A command that only may be awaited waits on, so that an unrelated one is not lost.
  // If it is a deadlock after all, `callMs` ends it.
  const giveUp = (): Admission =>
    kind === 'event' || kind === 'parallel' || call.holdsUp('plugin', true) ? 'deadlock' : 'wait';
  if (instance?.committed && (!instance.stopping || instance.registered)) return 'deliver';
  if (ending) return 'stopped';
  if (instance && call.holdsUp('instance')) {
    // Before the commit the plugin's middleware is not in the registry, so a request would get past it.
    if (!instance.committed && call.target === 'request') return giveUp();
    return instance.registered || call.holdsUp('instance', true) ? 'deliver' : giveUp();
  }
  // The instance has removed this handler while stopping. The next one will have it.
  if (instance?.committed) return 'wait';
  return call.canInitialize() ? 'initialize' : giveUp();
}
