// The dev page's script. It follows the server's builds, and shows the plugin wherever that runs.
import { messageOf } from '@alcove/protocol/errors';
import { describeFailure } from '../output.ts';
import { type BuildState, type DevEvent, SANDBOXES, type SessionEvent } from './messages.ts';
import { BrowserRunner } from './page-host.ts';
import { IsolateRunner } from './page-isolate.ts';
import { addLine, byId, connectControls, showBuild, showProblem, showState } from './page-panels.ts';
import { type Ask, askerFor } from './page-requests.ts';

let ask: Ask | undefined;
let build: BuildState | undefined;
let runner: IsolateRunner | BrowserRunner | undefined;

function logError(error: unknown): void {
  addLine({ kind: 'log', label: 'error', plugin: 'alcove', text: messageOf(error), time: Date.now() });
}

function show(event: SessionEvent): void {
  if (event.kind !== 'state') return addLine(event);
  if (runner instanceof IsolateRunner) runner.setViews(event.state.views);
  if (runner) showState(event.state, runner);
}

async function onBuild(next: BuildState, ask: Ask): Promise<void> {
  if (build && build.sandbox !== next.sandbox) return location.reload();
  build = next;
  showBuild(next);
  if (!runner) {
    runner =
      next.sandbox === 'isolate' ? new IsolateRunner(ask, logError) : await BrowserRunner.start(next, ask);
    if (runner instanceof BrowserRunner) runner.session.subscribe(show);
    connectControls(runner);
  }
  if (runner instanceof BrowserRunner) await runner.follow(next);
  showProblem('page', '');
}

async function onEvent(event: DevEvent): Promise<void> {
  if (event.kind === 'hello') {
    // After a reconnection, the server knows nothing of what this page shows.
    if (ask) location.reload();
    ask = askerFor(event.page);
  } else if (event.kind === 'build') await onBuild(event.build, ask as Ask);
  else if (event.kind !== 'drawing') show(event);
  else if (runner instanceof IsolateRunner) runner.draw(event);
}

const events = new EventSource('/events');
let handled: Promise<void> = Promise.resolve();
events.onerror = () => showProblem('page', 'alcove dev is not running.');
events.onmessage = ({ data }) => {
  handled = handled
    .then(() => onEvent(JSON.parse(data)))
    .catch((error) => showProblem('page', describeFailure(error)));
};

for (const sandbox of SANDBOXES)
  byId(sandbox).onchange = () =>
    ask?.({ kind: 'choose', sandbox }).catch((error) => {
      if (build) showBuild(build);
      showProblem('page', messageOf(error));
    });
