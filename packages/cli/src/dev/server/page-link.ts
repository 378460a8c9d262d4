import { printable } from '@alcove/protocol';
import type { WebSocket } from 'ws';
import { describeFailure } from '../../output.ts';
import { type Answer, type DevEvent, type DevRequest, SANDBOXES } from '../messages.ts';
import { IsolateLink } from './isolate-link.ts';
import type { Project } from './project.ts';

/** A page that has stopped reading is dropped past this many bytes, and connects again. */
const BACKLOG_BYTES = 64 * 2 ** 20;

/** Serves one open page. It loads again when the sandbox changes, so it has one session at most. */
export function linkPage(project: Project, socket: WebSocket): void {
  const send = (message: DevEvent | Answer): void => {
    if (socket.bufferedAmount > BACKLOG_BYTES) socket.terminate();
    else socket.send(JSON.stringify(message));
  };
  const unsubscribe = project.subscribe((state) => send({ kind: 'project', project: state }));
  const isolate = project.session && new IsolateLink(project.session, send);

  const handle = async (request: DevRequest): Promise<unknown> => {
    if (request.kind === 'print') return console.error(printable(request.text));
    if (request.kind === 'tried' || request.kind === 'configured') return project.take(request);
    if (request.kind === 'choose') {
      if (!SANDBOXES.includes(request.sandbox))
        throw new Error(`A sandbox is one of ${SANDBOXES.join(', ')}.`);
      return project.choose(request.sandbox);
    }
    if (!isolate) throw new Error('The plugin does not run in an isolate.');
    return isolate.handle(request);
  };

  socket.on('message', (data) => {
    try {
      const { id, request } = JSON.parse(String(data)) as { id: number; request: DevRequest };
      handle(request).then(
        (value) => send({ kind: 'answer', id, value }),
        (error) => send({ kind: 'answer', id, error: describeFailure(error) }),
      );
    } catch {
      socket.close(1007, 'A message is JSON.');
    }
  });
  socket.on('error', () => socket.terminate());
  socket.on('close', () => {
    unsubscribe();
    isolate?.close();
  });
}
