// A page that shows no view never downloads this, nor the code that checks and draws one.
import type { Call, Calls } from '../calls/call.ts';
import type { RegisteredView } from '../views/owner.ts';
import { type Entry, runHostHandler } from './entry.ts';
import { type OwnerOf, type PostKind, post } from './owner.ts';

export { renderOnce, ViewMount } from '../views/view-mount.ts';

export interface ViewParts extends Pick<RegisteredView, 'host' | 'defined'> {
  calls: Calls;
  ownerOf: OwnerOf;
  missing(entry: Entry): Error;
}

/** One entry of the registry, as the code that draws it sees it. */
export function registeredView(
  { host, defined, calls, ownerOf, missing }: ViewParts,
  entry: Entry,
  shownBy: Call,
  kind: PostKind,
): RegisteredView {
  const owner = ownerOf(entry.plugin as string);
  if (!owner && !entry.handler) throw missing(entry);
  const send = (args: unknown[], call: Call): Promise<unknown> =>
    entry.handler
      ? runHostHandler(calls.contexts, entry, args, call)
      : post(ownerOf, entry, call, kind, (recipient) => recipient.invoke(entry, args, call));
  return {
    host,
    slot: entry.key,
    owner: owner?.record,
    identity: entry,
    surface: owner?.current?.surface,
    defined,
    draw: (args) => send(args, shownBy),
    handle: (args) => send(args, calls.begin()),
  };
}
