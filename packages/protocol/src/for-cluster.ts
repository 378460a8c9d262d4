// The keys of a host's methods for the cluster, which an application may have bundled apart from the host's class.
export const LAST_BOOTSTRAP: unique symbol = Symbol.for('alcove.lastBootstrap');
export const SCHEDULER: unique symbol = Symbol.for('alcove.scheduler');

/** What runs one host's scheduled commands. */
export interface Scheduler {
  /** Calls `listener` now, and whenever `schedules.list()` may have changed. */
  subscribe(listener: () => void): () => void;
  /** Runs the commands that are due, and resolves when they have answered. */
  runDue(): Promise<void>;
  /** Begins no further run, and resolves when those under way have answered. */
  finish(): Promise<void>;
}
