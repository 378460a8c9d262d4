// The dev page's script. It follows the server's builds, and shows the plugin wherever that runs.
import { messageOf } from '@alcove/protocol/errors';
import { describeFailure } from '../../output.ts';
import {
  type DevEvent,
  type IsolateEvent,
  type ProjectState,
  SANDBOXES,
  type SandboxName,
} from '../messages.ts';
import type { Session } from '../session/session.ts';
import { openBrowserSession } from './browser-session.ts';
import { connect, GONE, type Server } from './connection.ts';
import { byId } from './elements.ts';
import { IsolateRunner } from './isolate-runner.ts';
import { restorePage } from './kept.ts';
import { connectLines } from './lines.ts';
import { showProblems, showWarnings } from './notices.ts';
import { connectPanels } from './panels.ts';

type Follower = (event: DevEvent) => void;

function followIsolate(server: Server): Follower {
  const runner = new IsolateRunner(server);
  const show = connectPanels(runner);
  const take = (event: IsolateEvent): void =>
    event.kind === 'drawing' || event.kind === 'output' ? runner.take(event) : show(event);
  return (event) => event.kind !== 'project' && take(event);
}

function followOnPage(server: Server): Follower {
  let session: Session | undefined;
  let newest: ProjectState;
  let following: Promise<void> = Promise.resolve();
  // Builds that were replaced while the last one started are passed over.
  const follow = async (): Promise<void> => {
    if (!session) {
      session = await openBrowserSession(newest, server);
      session.subscribe(connectPanels(session));
    }
    await session.follow(newest);
  };
  return (event) => {
    if (event.kind !== 'project') return;
    newest = event.project;
    following = following.then(follow).catch((error) => showProblems('page', [describeFailure(error)]));
  };
}

function connectSwitch(server: Server, present: SandboxName): void {
  byId(present).checked = true;
  for (const sandbox of SANDBOXES)
    byId(sandbox).onchange = () =>
      server.ask({ kind: 'choose', sandbox }).catch((error) => {
        byId(present).checked = true;
        showProblems('page', [messageOf(error)]);
      });
}

let started: { sandbox: SandboxName; follow: Follower } | undefined;

function onEvent(event: DevEvent, server: Server): void {
  if (event.kind === 'project') {
    const { sandbox, problems, warnings } = event.project;
    if (started && started.sandbox !== sandbox) return location.reload();
    if (!started) connectSwitch(server, sandbox);
    started ??= { sandbox, follow: sandbox === 'isolate' ? followIsolate(server) : followOnPage(server) };
    showProblems('page', []);
    showProblems('project', problems);
    showWarnings('project', warnings);
  }
  started?.follow(event);
}

restorePage();
connectLines();
connect(onEvent, () => showProblems('page', [GONE]));
