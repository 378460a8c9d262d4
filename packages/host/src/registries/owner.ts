import { AlcoveError, quote } from '@alcove/protocol';
import type { Call } from '../calls/call.ts';
import type { ViewOwner } from '../views/owner.ts';
import type { Address, Entry } from './entry.ts';

/** The running instance that a call is bound to when it leaves its plugin's mailbox. */
export interface Recipient {
  readonly active: boolean;
  has(address: Address): boolean;
  /** With `transform`, a handler that returns nothing gives its first argument as it left it. */
  invoke(address: Address, args: unknown[], call: Call, transform?: boolean): Promise<unknown>;
}

/**
 * - `call` waits for the plugin, and starts it if need be.
 * - `event` does the same, but fails with `WouldDeadlock` wherever waiting may deadlock, since it can be sent later.
 * - `parallel` is an `event` that never overtakes another `parallel` one.
 * - `pinned` is only for the instance that registered the entry, and starts nothing.
 */
export type PostKind = 'call' | 'event' | 'parallel' | 'pinned';

/** Gets an event that failed with `WouldDeadlock` once its plugin is active, or the reason why that will not be. */
export type Later = (outcome: Recipient | Error, call: Call) => void;

/** A plugin, as the registries see it. */
export interface Owner {
  readonly record: ViewOwner & { readonly counts: { refusals: number } };
  readonly current: { readonly surface: object | undefined } | undefined;
  /** The `publication` of its present entries. */
  readonly publication: number | undefined;
  /** Whether it has entries, and is not being stopped for good. */
  readonly accepting: boolean;
  /** The instance that calls go straight to, while the plugin is active and no call waits. */
  readonly recipient: Recipient | undefined;
  /** Calls `deliver` when it is this call's turn, which is at once if the plugin is active and nothing waits. */
  post<T>(
    entry: Entry,
    call: Call,
    kind: PostKind,
    deliver: (recipient: Recipient) => Promise<T>,
    later?: Later,
  ): Promise<T>;
}

export type OwnerOf = (plugin: string) => Owner | undefined;

export function stopped(plugin: string): AlcoveError {
  return new AlcoveError('PLUGIN_STOPPED', `${quote(plugin)} has been stopped.`, { plugin });
}

/** Posts a call to the mailbox of the plugin that `entry` belongs to. */
export function post<T>(
  ownerOf: OwnerOf,
  entry: Entry,
  call: Call,
  kind: PostKind,
  deliver: (recipient: Recipient, owner: Owner) => Promise<T>,
): Promise<T> {
  const owner = ownerOf(entry.plugin as string);
  if (!owner) return Promise.reject(stopped(entry.plugin as string));
  return owner.post(entry, call, kind, (recipient) => deliver(recipient, owner));
}

/** A call can neither be delivered nor wait, because its plugin's start is waiting for the call. */
export class WouldDeadlock extends AlcoveError {
  constructor({ plugin, kind, key }: Address) {
    const message = `The ${kind} ${quote(key)} is not registered yet, and ${quote(plugin as string)} cannot start before this call has ended. Make the call in \`activate\`, or do not await it in \`initialize\`.`;
    super('NOT_FOUND', message, { plugin });
  }
}
