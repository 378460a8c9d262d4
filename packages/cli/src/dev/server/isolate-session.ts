import { Host } from '@alcove/platform-node';
import type { Sandbox } from '@alcove/protocol';
import type { StandInBundle } from '../messages.ts';
import { Session, type SessionPlace } from '../session/session.ts';
import { loadStandIns } from '../session/stand-ins.ts';

interface Given extends Pick<SessionPlace, 'allowed' | 'others' | 'archive' | 'report'> {
  bundle(revision: number): StandInBundle;
  /** Without one, each host has Node's default. */
  sandbox: Sandbox | undefined;
}

/** A session in the command's own process. */
export function openIsolateSession({ bundle, sandbox, ...given }: Given): Promise<Session> {
  return Session.open({
    ...given,
    createHost: (options) => new Host({ ...options, ...(sandbox && { sandboxes: [sandbox] }) }),
    print: (text) => console.error(text),
    standIns(file, revision) {
      const found = bundle(revision);
      // Node runs a module once for each URL.
      const url = `data:text/javascript;base64,${Buffer.from(found.code).toString('base64')}#${crypto.randomUUID()}`;
      return loadStandIns(file, revision, found.map, () => import(url));
    },
  });
}
