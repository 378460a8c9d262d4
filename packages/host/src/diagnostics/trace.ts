import type { Feed } from './feed.ts';

/** One command, or one handler of an event, that has ended. */
export interface TraceEvent {
  kind: 'command' | 'hook';
  name: string;
  /** Whose handler ran. Absent for the host's own. */
  plugin: string | undefined;
  /** Who ran the command or sent the event. Absent for the host. */
  caller: string | undefined;
  /** The id given to `commands.with`, or else a number that is unique in this host. */
  callId: string;
  /** Milliseconds since 1970. */
  startTime: number;
  durationMs: number;
  error?: unknown;
}

/** Runs `work`, and reports it if anyone is listening. */
export function traced<T>(
  feed: Feed<TraceEvent>,
  subject: Pick<TraceEvent, 'kind' | 'name' | 'plugin' | 'caller' | 'callId'>,
  work: () => Promise<T>,
): Promise<T> {
  if (!feed.active) return work();
  const [startTime, start] = [Date.now(), performance.now()];
  const report = (outcome: { error?: unknown }): void =>
    feed.publish({ ...subject, startTime, durationMs: performance.now() - start, ...outcome });
  const result = work();
  result.then(
    () => report({}),
    (error) => report({ error }),
  );
  return result;
}
