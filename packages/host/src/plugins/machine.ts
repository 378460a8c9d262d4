// One plugin's life, as a pure function of its state and an event. `docs/architecture.md` draws the phases.
import type { PluginStatus } from '@alcove/protocol';
import type { Version } from '../catalog/version.ts';
import type { Entry } from '../registries/entry.ts';

/** `limits.restarts` counts the crashes within this time. */
const WINDOW_MS = 5 * 60_000;
/** How often a start is begun again after its sandbox went down with another plugin's, or its keys were changed. */
export const BLAMELESS_TRIES = 12;

export const STEPS = ['initialize', 'commit', 'activate'] as const;
export type Step = (typeof STEPS)[number];

/** Why a plugin is off. A `blocked` one starts when its dependencies do. An `exhausted` one is out of restarts. */
export interface End {
  kind: 'new' | 'disabled' | 'blocked' | 'failed' | 'exhausted';
  error?: Error | undefined;
  /** When it is to be offered again. */
  retryAt?: number;
}

export interface Start {
  /** An operation begins the first two, and the plugin itself the others. The reason decides what a failure leads to. */
  reason: 'batch' | 'reload' | 'use' | 'restart';
  /** The last step that it may take for now. */
  upTo?: Step | undefined;
  /** Whether the reload has an initialized instance to go on with. */
  staged?: boolean;
  blamelessTries?: number;
}

/** A version that a plugin can go back to, with the entries that it had. */
export interface Fallback {
  version: Version;
  entries: Entry[];
  /** Set if it holds only as long as the new version has not been active in any host. */
  whileUntried?: boolean;
}

type Phase =
  | { phase: 'off' | 'stopping'; end: End; start?: undefined }
  | { phase: 'asleep' | 'active' | 'aborted'; end?: undefined; start?: undefined }
  | {
      phase: 'waiting' | 'initializing' | 'initialized' | 'committed' | 'activating';
      end?: undefined;
      start: Start;
    }
  | { phase: 'retiring'; end?: undefined; start?: Start | undefined };

interface Kept {
  version: Version;
  /** These two are what the application is shown. */
  status: PluginStatus;
  error?: Error | undefined;
  /** While an operation has `paused` the plugin, calls wait. While it has `held` it, no start begins by itself either. */
  hold: 'none' | 'paused' | 'held';
  /** The last version that has been active in this host. */
  ran?: Version;
  /** What replaces `version` if that fails before it has ever been active. */
  fallback?: Fallback | undefined;
  /** Set if a reload has brought `version` while the plugin was off, until that has been active. */
  replaced?: boolean;
  /** Why the last start failed, until the next one begins. */
  failure?: Error | undefined;
  crashes: number[];
  /** When the back-off after the last crash ends. */
  notBefore: number;
}

export type State = Phase & Kept;

export interface Fault {
  error: Error;
  now: number;
  /** Whether the sandbox may have gone down with another plugin's. */
  blameless?: boolean | undefined;
  /** Whether the host is shutting down, so that nothing starts again. */
  final?: boolean;
  untried?: boolean;
  /** Set if it is a dependency that has not started. One that is `available` may start the next time. */
  dependency?: { missing: Error; available: boolean } | undefined;
}

export type Event =
  | { type: 'offer'; eager: boolean }
  | { type: 'pause' | 'release' | 'wake' | 'idle' | 'stopped' }
  | { type: 'allow'; upTo: Step; outdated?: boolean }
  | { type: 'done'; step: Step }
  | { type: 'retired'; stagedIsStale?: boolean | undefined }
  | { type: 'suspend'; keepStreams: boolean }
  | {
      type: 'replace';
      version: Version;
      staged: boolean;
      /** Whether to start the version now, although no instance of it is staged. */
      start?: boolean;
      keepStreams: boolean;
      fallback?: Fallback | undefined;
    }
  | { type: 'abort'; error: Error }
  | { type: 'stop' | 'withdraw'; end: End; running?: boolean }
  | ({ type: 'failed' | 'crashed' } & Fault);

/** What has gone wrong outside any operation, so that no caller may hear of it. */
export type Report =
  | { type: 'restarting' | 'failed' }
  | { type: 'fellBack'; error: Error }
  | { type: 'crashed'; error: Error; restarting: boolean };

export type Effect =
  | { type: Step | 'adopt' | 'stop' }
  | { type: 'retire'; keepStreams: boolean }
  | { type: 'restore'; entries: Entry[] }
  | { type: 'refuse'; error: Error }
  | Report;

export type Outcome = [State, ...Effect[]];

const RETIRE: Effect = { type: 'retire', keepStreams: true };

function go(state: State, phase: Phase, kept?: Partial<Kept>): State {
  return { ...state, start: undefined, end: undefined, ...phase, ...kept } as State;
}

function shown({ kind, error }: End): Pick<Kept, 'status' | 'error'> {
  return { status: kind === 'disabled' ? kind : error ? 'failed' : 'loaded', error };
}

export function initialState(version: Version, end: End, fallback?: Fallback): State {
  return { phase: 'off', end, version, fallback, hold: 'none', crashes: [], notBefore: 0, ...shown(end) };
}

export function hasInstance({ phase }: State): boolean {
  return phase !== 'off' && phase !== 'asleep' && phase !== 'waiting';
}

/** Whether a reload has brought its version, which has not been active yet. A start that fails must then change no data. */
export function isOnTrial({ fallback, replaced }: State): boolean {
  return fallback !== undefined || replaced === true;
}

/** Whether a start that the plugin began by itself must now wait out its back-off, and wait for its dependencies. */
export function needsClearance({ phase, start, hold }: State): boolean {
  const own = start?.reason === 'use' || start?.reason === 'restart';
  return own && start.upTo !== 'activate' && phase !== 'retiring' && hold !== 'held';
}

export function step(state: State, event: Event): Outcome {
  const [next, ...effects] = react(state, event);
  const { phase, start } = next;
  if (!start?.upTo) return [next, ...effects];
  if (phase === 'waiting') {
    // A plugin that is being restarted shows the error of its crash until it is active.
    const error = next.status === 'starting' ? next.error : undefined;
    const kept = { status: 'starting', error, failure: undefined } as const;
    return [go(next, { phase: 'initializing', start }, kept), ...effects, { type: 'initialize' }];
  }
  if (phase === 'initialized' && start.upTo !== 'initialize') return [next, ...effects, { type: 'commit' }];
  if (phase === 'committed' && start.upTo === 'activate')
    return [go(next, { phase: 'activating', start }), ...effects, { type: 'activate' }];
  return [next, ...effects];
}

/** An event that means nothing in the present phase, such as the answer to a step that was interrupted, changes nothing. */
function react(state: State, event: Event): Outcome {
  const { phase, start, version } = state;
  if (event.type === 'stop' || event.type === 'withdraw') return stop(state, event);
  if (phase === 'stopping') return [event.type === 'stopped' ? off(state, state.end) : state];
  if (phase === 'aborted') return [state];
  if (phase === 'off') {
    if (event.type === 'replace')
      return [{ ...initialState(event.version, state.end, event.fallback), replaced: true }];
    if (event.type !== 'offer') return [state];
    const offered: Phase = event.eager
      ? { phase: 'waiting', start: { reason: 'batch' } }
      : { phase: 'asleep' };
    return [go(state, offered, { hold: 'held', failure: undefined })];
  }
  // Nobody is going to use a plugin that is not lazy just to make it start, so its start is tried again unasked.
  const woken: Start = start ?? { reason: version.manifest.lazy ? 'use' : 'restart' };
  switch (event.type) {
    case 'pause':
      return [state.hold === 'none' ? { ...state, hold: 'paused' } : state];
    case 'release':
      return [{ ...(phase === 'asleep' ? asleep(state) : state), hold: 'none' }];
    case 'wake':
      return [
        phase === 'asleep' && state.hold !== 'held' ? go(state, { phase: 'waiting', start: woken }) : state,
      ];
    case 'allow': {
      if (!start && phase !== 'asleep') return [state];
      const upTo = STEPS[Math.max(STEPS.indexOf(event.upTo), STEPS.indexOf(woken.upTo as Step))];
      if (event.outdated) return again(state, { ...woken, upTo });
      return [
        go(state, { phase: phase === 'asleep' ? 'waiting' : phase, start: { ...woken, upTo } } as Phase),
      ];
    }
    case 'done':
      return [done(state, event.step)];
    case 'idle':
      return phase === 'active' && state.hold === 'none' ? again({ ...state, status: 'stopping' }) : [state];
    case 'suspend': {
      const restart = start?.reason === 'restart' ? { reason: start.reason } : undefined;
      const status = hasInstance(state) && !restart ? 'stopping' : state.status;
      return again({ ...state, status, hold: 'held' }, restart, event.keepStreams);
    }
    case 'retired':
      return phase === 'retiring' ? afterRetiring(state, start, event.stagedIsStale) : [state];
    case 'replace': {
      const { staged, fallback, keepStreams } = event;
      // If the present version has not run either, it is no better than its own fallback.
      const replaced: State = {
        ...state,
        version: event.version,
        fallback: (!staged && state.fallback) || fallback,
        hold: 'held',
      };
      if (!staged && !event.start)
        return again({ ...replaced, crashes: [], notBefore: 0 }, undefined, keepStreams);
      const reload: Start = { reason: 'reload', upTo: 'activate', staged };
      return again({ ...replaced, status: 'starting', error: undefined }, reload, keepStreams);
    }
    case 'abort':
      return [
        go(state, { phase: 'aborted' }, { failure: event.error }),
        { type: 'refuse', error: event.error },
      ];
    case 'failed':
      return start && phase !== 'retiring' ? startFailed(state, start, event) : [state];
    case 'crashed':
      // During a step, that step fails too, and says more.
      if (phase === 'initialized' || phase === 'committed') return startFailed(state, start, event);
      return phase === 'active' ? crashed(state, event) : [state];
    default:
      return [state];
  }
}

function asleep(state: State): State {
  return go(state, { phase: 'asleep' }, { status: 'loaded', error: state.failure && state.error });
}

function off(state: State, end: End): State {
  return go(state, { phase: 'off', end }, { hold: 'none', ...shown(end) });
}

function done(state: State, finished: Step): State {
  const { phase, start } = state;
  if (finished === 'initialize' && phase === 'initializing')
    return go(state, { phase: 'initialized', start });
  if (finished === 'commit' && phase === 'initialized' && start.upTo !== 'initialize')
    return go(state, { phase: 'committed', start });
  if (finished !== 'activate' || phase !== 'activating') return state;
  const kept = { status: 'active', error: undefined, ran: state.version, fallback: undefined } as const;
  const active = go(state, { phase: 'active' }, { ...kept, replaced: false });
  if (start.reason === 'reload') return { ...active, crashes: [], notBefore: 0 };
  return start.reason === 'batch' ? { ...active, hold: 'none' } : active;
}

/** Retires the instance, if there is one. Then `start` begins, or without it the plugin sleeps. */
function again(state: State, start?: Start, keepStreams = true): Outcome {
  if (!hasInstance(state) && !start?.staged) return afterRetiring(state, start);
  const retiring = go(state, { phase: 'retiring', start });
  return state.phase === 'retiring' ? [retiring] : [retiring, { type: 'retire', keepStreams }];
}

function afterRetiring(state: State, start: Start | undefined, stagedIsStale = false): Outcome {
  if (!start?.staged) return [start ? go(state, { phase: 'waiting', start }) : asleep(state)];
  const rest = { ...start, staged: false };
  // The old version has changed what the staged instance has read, so another instance reads it again.
  if (stagedIsStale) return [go(state, { phase: 'retiring', start: rest }), { type: 'adopt' }, RETIRE];
  return [go(state, { phase: 'initialized', start: rest }, { failure: undefined }), { type: 'adopt' }];
}

/** A `stop` runs the plugin's `deactivate` and `destroy` first. A `withdraw` leaves its instances to the caller. */
function stop(state: State, { type, end: given, running }: Extract<Event, { end: End }>): Outcome {
  // A plugin that is being deactivated stays so, though it is now also stopped for a dependency or a shutdown.
  const end = state.phase === 'stopping' && given.kind === 'blocked' ? state.end : given;
  const { fallback } = state;
  const undone = state.start?.reason === 'reload' &&
    fallback && { version: fallback.version, fallback: undefined };
  if (type === 'withdraw') return [off({ ...state, ...undone }, end)];
  const status = running ? { status: 'stopping' as const, error: undefined } : {};
  return [go(state, { phase: 'stopping', end }, { hold: 'held', ...undone, ...status }), { type: 'stop' }];
}

/** Counts a crash, and sets the back-off: 100 ms, doubled each time up to 5 s. A blameless crash is not counted. */
function counted(state: State, { now, blameless }: Fault): [State, mayRestart: boolean] {
  const crashes = [...state.crashes.filter((time) => now - time < WINDOW_MS), ...(blameless ? [] : [now])];
  const notBefore = now + Math.min(100 * 2 ** Math.max(0, crashes.length - 1), 5000);
  return [{ ...state, crashes, notBefore }, crashes.length <= state.version.limits.restarts];
}

function fail(state: State, end: End, callError: Error): Outcome {
  return [off(state, end), { type: 'refuse', error: callError }, { type: 'stop' }, { type: 'failed' }];
}

function crashed(state: State, fault: Fault): Outcome {
  const { error, final } = fault;
  const [next, mayRestart] = counted(state, fault);
  // An operation that has paused the plugin is about to stop or replace it, and must not find it failed.
  const restarting = !final && (mayRestart || state.hold !== 'none');
  const report: Effect = { type: 'crashed', error, restarting };
  if (!restarting) return [...fail(next, { kind: final ? 'failed' : 'exhausted', error }, error), report];
  const waiting = go(next, { phase: 'waiting', start: { reason: 'restart' } }, { status: 'starting', error });
  return [waiting, { type: 'restarting' }, report];
}

function startFailed(before: State, start: Start, fault: Fault): Outcome {
  const { error, final, dependency } = fault;
  const { reason, upTo, blamelessTries = 1 } = start;
  if (fault.blameless && blamelessTries < BLAMELESS_TRIES && !final)
    return again(before, { ...start, blamelessTries: blamelessTries + 1 });
  const state = { ...before, failure: error };
  const refuse: Effect = { type: 'refuse', error };

  const fallback = state.fallback?.whileUntried && !fault.untried ? undefined : state.fallback;
  if (fallback && !dependency && (reason === 'reload' || !final)) {
    const restored = { ...state, version: fallback.version, fallback: undefined };
    const restore: Effect = { type: 'restore', entries: fallback.entries };
    // The reload reports the failure itself, and starts the old version when it starts the dependents.
    if (reason === 'reload') return [...again(restored), restore];
    return [
      ...again({ ...restored, failure: undefined }, { reason, upTo }),
      restore,
      { type: 'fellBack', error },
    ];
  }
  if (reason === 'batch') return [go(state, { phase: 'aborted' }), refuse];
  if (dependency && !dependency.available)
    return fail(state, { kind: 'blocked', error: dependency.missing }, error);
  if (dependency && reason === 'use') return [...again(state), refuse];
  if (final || state.ran !== state.version) return fail(state, { kind: 'failed', error }, error);

  // This version has run before, so the cause may pass, as an outage does. The failure counts as a crash.
  const [next, mayRestart] = counted(state, { ...fault, blameless: false });
  const report: Effect[] = state.error ? [] : [{ type: 'crashed', error, restarting: mayRestart }];
  if (!mayRestart) {
    const retry = reason === 'use' && { retryAt: (next.crashes[0] as number) + WINDOW_MS };
    return [...fail(next, { kind: 'exhausted', error, ...retry }, error), ...report];
  }
  if (reason === 'use') return [...again({ ...next, error }), refuse, { type: 'restarting' }, ...report];
  return [...again({ ...next, status: 'starting', error }, { reason }), { type: 'restarting' }, ...report];
}
