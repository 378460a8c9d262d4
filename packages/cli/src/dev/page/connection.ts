import type { Answer, DevEvent, DevRequest } from '../messages.ts';

/** How often the page asks whether the server is back. */
const RECONNECT_MS = 1000;

export interface Server {
  /** Resolves to the answer's value. */
  ask(request: DevRequest): Promise<unknown>;
  /** For a request whose answer does not matter. The page says so if the server has gone. */
  tell(request: DevRequest): void;
}

export const GONE = 'alcove dev is not running.';

async function fetchKey(): Promise<string | undefined> {
  const response = await fetch('/key', { method: 'POST' }).catch(() => undefined);
  return response?.ok ? response.text() : undefined;
}

/** A server that has come back knows nothing of what this page shows. */
async function reloadWhenBack(): Promise<void> {
  do await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  while ((await fetchKey()) === undefined);
  location.reload();
}

/** One WebSocket carries everything. Requests then keep their order, and tabs do not use up the browser's six connections. */
export async function connect(
  onEvent: (event: DevEvent, server: Server) => void,
  onGone: () => void,
): Promise<void> {
  const socket = new WebSocket(`ws://${location.host}/socket/${await fetchKey()}`);
  const unanswered = new Map<number, PromiseWithResolvers<unknown>>();
  let lastId = 0;
  const server: Server = {
    async ask(request) {
      if (socket.readyState !== socket.OPEN) throw new Error(GONE);
      const answer = Promise.withResolvers();
      unanswered.set(++lastId, answer);
      socket.send(JSON.stringify({ id: lastId, request }));
      return answer.promise;
    },
    tell: (request) => void server.ask(request).catch(() => {}),
  };
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data) as DevEvent | Answer;
    if (message.kind !== 'answer') return onEvent(message, server);
    const answer = unanswered.get(message.id);
    unanswered.delete(message.id);
    if (message.error === undefined) answer?.resolve(message.value);
    else answer?.reject(new Error(message.error));
  };
  socket.onclose = () => {
    for (const { reject } of unanswered.values()) reject(new Error(GONE));
    onGone();
    reloadWhenBack();
  };
}
