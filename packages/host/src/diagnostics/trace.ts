import type { HostFeed } from './host-feed.ts';

/** Routes, services and snippets are traced only for a listener that has subscribed with `{ tenants: true }`. */
export type TraceKind = 'command' | 'hook' | 'route' | 'service' | 'snippet';

/** One command, or one handler of an event, that has ended. `TraceEvent<TraceKind>` is an event of any kind. */
export interface TraceEvent<Kind extends TraceKind = 'command' | 'hook'> {
  kind: Kind;
  /** A command's id, an event's name, a route as it was registered, `service.method`, or `@snippet`. */
  name: string;
  /** Whose handler ran. Absent for the host's own. */
  plugin: string | undefined;
  /** Who ran the command, sent the event or called the service. Absent for the host. */
  caller: string | undefined;
  /** The id of the child host, if it comes from one. */
  tenant?: string;
  /** The id given to `commands.with`, or else a number that is unique in this host. */
  callId: string;
  /** Milliseconds since 1970. */
  startTime: number;
  /**
   * A route's includes its middleware, and ends at the response's headers. A snippet's includes its wait for a
   * turn.
   */
  durationMs: number;
  error?: unknown;
}

export type Trace = HostFeed<TraceEvent<TraceKind>>;

/** Runs `work`, and reports it if anyone is listening. */
export function traced<T>(
  feed: Trace,
  subject: Pick<TraceEvent<TraceKind>, 'kind' | 'name' | 'plugin' | 'caller' | 'callId'>,
  work: () => Promise<T>,
): Promise<T> {
  const onlyWithTenants = subject.kind !== 'command' && subject.kind !== 'hook';
  if (!(onlyWithTenants ? feed.activeWithTenants : feed.active)) return work();
  const [startTime, start] = [Date.now(), performance.now()];
  const { id: tenant } = feed.host;
  const report = (outcome: { error?: unknown }): void => {
    const durationMs = performance.now() - start;
    const event = { ...subject, ...(tenant !== undefined && { tenant }), startTime, durationMs, ...outcome };
    feed.publish(event, onlyWithTenants);
  };
  const result = work();
  result.then(
    () => report({}),
    (error) => report({ error }),
  );
  return result;
}
