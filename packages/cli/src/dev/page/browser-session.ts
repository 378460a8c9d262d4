import type { HostOptions, RootHost } from '@alcove/host';
import type { Sandbox } from '@alcove/protocol';
import type { ProjectState } from '../messages.ts';
import { Session } from '../session/session.ts';
import { loadStandIns } from '../session/stand-ins.ts';
import type { Server } from './connection.ts';

/** The package's browser build, which the page loads as an application would. */
interface Alcove {
  Host: new (options: HostOptions) => RootHost;
}
type Sandboxes = Record<string, (options: { sandboxUrl: string; inspect: boolean }) => Sandbox>;

const load = <Module>(path: string): Promise<Module> => import(new URL(path, location.href).href);

async function bytesAt(path: string): Promise<Uint8Array> {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
  return new Uint8Array(await response.arrayBuffer());
}

/** A session on the page, whose plugin runs in a worker or an iframe. */
export async function openBrowserSession(
  { sandbox, others, allowed, inspect }: ProjectState,
  server: Server,
): Promise<Session> {
  const [{ Host }, sandboxes, archives] = await Promise.all([
    load<Alcove>('/browser/index.js'),
    load<Sandboxes>(`/browser/${sandbox}.js`),
    Promise.all(Array.from({ length: others }, (_, index) => bytesAt(`/with/${index}.zip`))),
  ]);
  const session = await Session.open({
    allowed,
    others: archives,
    createHost: (options) =>
      new Host({
        ...options,
        sandboxes: [sandboxes[`${sandbox}Sandbox`]?.({ sandboxUrl: '/sandbox.html', inspect }) as Sandbox],
      }),
    archive: (revision) => bytesAt(`/plugin/${revision}.zip`),
    async standIns(file, revision) {
      const map = new TextDecoder().decode(await bytesAt(`/stand-ins/${revision}.map`));
      return loadStandIns(file, revision, map, () => load(`/stand-ins/${revision}.js`));
    },
    print: (text) => server.tell({ kind: 'print', text }),
    report: server.tell,
  });
  addEventListener('error', ({ error }) => session.takeUncaught(error));
  addEventListener('unhandledrejection', ({ reason }) => session.takeUncaught(reason));
  return session;
}
