import type { AlcoveError, SandboxSpec } from '@alcove/protocol';
import type { Probe } from './probe.ts';

/** A guest that has been given a plugin. */
export interface WatchedGuest {
  readonly spec: SandboxSpec;
  /** Whether it runs on the thread that frames share, and not in a worker. */
  readonly dom: boolean;
  readonly probe: Probe;
  /** Where the guest answers the supervisor. */
  readonly heartbeat: MessagePort;
  readonly startedAt: number;
  /** Whether it has announced a callback, and not yet its end. */
  inCallback: boolean;
  /** When it last ended a callback that took some time. */
  workedAt: number;
  /** Ends it for a fault of its own. */
  end(error: AlcoveError): void;
}

/** Any frame of Alcove's on the page: a spare, one that is starting, or one with a plugin. */
export interface WatchedFrame {
  readonly attached: boolean;
  /** For the outer frame. Absent until that has started, and with a `sandbox.html` that answers no ping. */
  readonly probe: Probe | undefined;
  readonly guest: WatchedGuest | undefined;
  /** How long it has been starting. Absent once its guest is ready. */
  readonly startingMs: number | undefined;
  countStart(elapsedMs: number): void;
  readonly onRemoved: (() => void) | undefined;
  /** Must close the frame. */
  readonly onProcessLost: (() => void) | undefined;
}
