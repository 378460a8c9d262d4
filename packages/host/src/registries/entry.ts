import { AlcoveError, quote, type RegistrationKind, type ServiceShape } from '@alcove/protocol';
import type { Call } from '../calls/call.ts';
import type { Contexts } from '../calls/contexts.ts';

/** Names a handler in a way that outlasts a restart or a reload of its plugin. */
export interface Address {
  /** Absent for the application's own. */
  plugin: string | undefined;
  kind: RegistrationKind;
  key: string;
  /** How many of this kind and key its plugin had registered before it. It is 0 where a key is unique. */
  ordinal: number;
}

/** What a registry holds: an address, and what is needed to list and order it. */
export interface Entry extends Address {
  priority: number;
  /** The owner's position in the dependency order. */
  rank: number;
  /** Its position among its owner's registrations. */
  sequence: number;
  /** A plugin's entries are all replaced together when it starts or stops. This numbers each such set. */
  publication?: number;
  /** Set if it comes from the manifest of a plugin that has not run yet, by how that plugin is to start. */
  declared?: 'lazy' | 'eager';
  id?: string | undefined;
  title?: string | undefined;
  shape?: ServiceShape | undefined;
  /** Only the application's own entries have one. */
  handler?: (...args: never[]) => unknown;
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

export function hostEntry(
  kind: RegistrationKind,
  key: string,
  handler: (...args: never[]) => unknown,
  priority = 100,
): Entry {
  if (typeof key !== 'string' || typeof handler !== 'function')
    throw new TypeError('Registering takes a name and a function.');
  return { plugin: undefined, kind, key, ordinal: 0, priority, rank: -1, sequence: ++hostSequence, handler };
}

/** Runs one of the application's own entries. A call that is cancelled rejects, though the handler goes on. */
export function runHostHandler(
  contexts: Contexts,
  { handler }: Entry,
  args: unknown[],
  call: Call,
): Promise<unknown> {
  const { context, cancellation } = call;
  if (cancellation?.cancelled) return Promise.reject(cancellation.reason);
  const result = contexts.runApplication(context, call, async () => handler?.(...(args as never[])));
  return cancellation ? cancellation.race(result) : result;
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
