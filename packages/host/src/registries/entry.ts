import { AlcoveError, quote, type ServiceShape } from '@alcove/protocol';

/** One thing that the host or a plugin has registered. */
export interface Entry {
  /** Absent for the host's own. */
  plugin: string | undefined;
  key: string;
  priority: number;
  /** The owner's place in the dependency order. */
  rank: number;
  /** Its place among its owner's registrations. */
  sequence: number;
  id?: string | undefined;
  title?: string | undefined;
  shape?: ServiceShape | undefined;
  /** With `transform`, a handler that returns nothing gives its first argument as it left it. */
  invoke(args: unknown[], transform?: boolean): Promise<unknown>;
  /** Whether a hook's handler gets this event. */
  hears?(name: string, args: unknown[]): boolean;
  /**
   * Present on a stand-in for a plugin that is lazy or restarting. Once it resolves, the real entries have
   * taken the stand-ins' place, unless waiting for them would have held up the very start that is awaited.
   */
  wake?(caller: string | undefined): Promise<void>;
}

export interface Registry {
  /** Throws if the entry may not be added. Entries of the same plugin are no obstacle: they are replaced. */
  check(entry: Entry): void;
  /** Returns a function that removes it. */
  add(entry: Entry): () => void;
}

/** Handler order. It depends on nothing that varies between runs, such as who started first. */
export function inOrder(a: Entry, b: Entry): number {
  return a.priority - b.priority || a.rank - b.rank || a.sequence - b.sequence;
}

let hostSequence = 0;

export function hostEntry(key: string, handler: (...args: never[]) => unknown, priority = 100): Entry {
  if (typeof key !== 'string' || typeof handler !== 'function')
    throw new TypeError('Registering takes a name and a function.');
  return {
    plugin: undefined,
    key,
    priority,
    rank: -1,
    sequence: ++hostSequence,
    async invoke(args, transform) {
      const result = await handler(...(args as never[]));
      return transform && result === undefined ? args[0] : result;
    },
  };
}

export function taken(
  kind: string,
  entry: Pick<Entry, 'plugin' | 'key'>,
  owner: string | undefined,
): AlcoveError {
  const name = (plugin: string | undefined): string => (plugin === undefined ? 'the host' : quote(plugin));
  const message = `The ${kind} ${quote(entry.key)} belongs to ${name(owner)}, so ${name(entry.plugin)} cannot register it. Choose another name.`;
  return new AlcoveError('DUPLICATE', message, { plugin: entry.plugin });
}

/** Wakes every sleeping owner among `entries`, and resolves to the errors of those that failed to start. */
export async function wakeAll(entries: Entry[], caller: string | undefined): Promise<Error[]> {
  const owners = new Map(
    entries.flatMap((entry) => (entry.wake ? [[entry.plugin, entry.wake] as const] : [])),
  );
  const outcomes = await Promise.allSettled([...owners.values()].map((wake) => wake(caller)));
  return outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));
}
