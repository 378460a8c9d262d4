import type { Duplex } from 'node:stream';
import { type OpenSocket, PrivateAddressError, type RequestOptions, type SocketEvents } from '@alcove/host';
import type * as Undici from 'undici';

/** How long a server may take to answer a close. undici would wait for ever. */
const CLOSE_MS = 30_000;
const NO_BYTES = new Uint8Array();

/** What undici's `WebSocket` does not tell: the connection under it, and why its handshake has failed. */
interface Handshake {
  connection?: Duplex;
  status?: number;
  error?: Error & { code?: string };
}

function observed(dispatcher: Undici.Dispatcher, seen: Handshake, maxPayloadSize: number): Undici.Dispatcher {
  const dispatch: Undici.Dispatcher['dispatch'] = (options, handler) => {
    // A few compressed bytes could unfold into more than the host may hold, before reading can be paused.
    const { 'sec-websocket-extensions': _compression, ...headers } = options.headers as Record<
      string,
      string
    >;
    const { onRequestUpgrade, onResponseStart, onResponseError } = handler;
    handler.onRequestUpgrade = (controller, status, headers, connection) => {
      seen.connection = connection;
      return onRequestUpgrade?.call(handler, controller, status, headers, connection);
    };
    handler.onResponseStart = (controller, status, ...rest) => {
      seen.status = status;
      return onResponseStart?.call(handler, controller, status, ...rest);
    };
    handler.onResponseError = (controller, error) => {
      seen.error ??= error;
      return onResponseError?.call(handler, controller, error);
    };
    // Over HTTP/2, undici warns on the host's standard error.
    return dispatcher.dispatch({ ...options, headers, allowH2: false } as typeof options, handler);
  };
  return { dispatch, webSocketOptions: { maxPayloadSize } } as unknown as Undici.Dispatcher;
}

/** undici's error holds the addresses of the host's sockets, so only its code goes on. */
function failureOf({ status, error }: Handshake): Error {
  if (error instanceof PrivateAddressError) return error;
  const reason = status ? `the server answered ${status}` : (error?.code ?? 'the handshake is not valid');
  return new TypeError(`WebSocket failed: ${reason}`);
}

function controls(socket: Undici.WebSocket, connection: Duplex): OpenSocket {
  let paused = false;
  let closeTimer: NodeJS.Timeout | undefined;
  // undici resumes the connection whenever its parser has caught up.
  connection.on('resume', () => paused && connection.pause());
  connection.once('close', () => clearTimeout(closeTimer));
  const resume = (): void => {
    if (paused) connection.resume();
    paused = false;
  };
  return {
    protocol: socket.protocol,
    extensions: socket.extensions,
    send: (data) =>
      new Promise((resolve) => {
        socket.send(data);
        // Writes finish in order, so this one tells when the message has gone.
        if (connection.writable) connection.write(NO_BYTES, () => resolve());
        else resolve();
      }),
    close(code, reason) {
      socket.close(code, reason);
      if (!connection.destroyed) closeTimer ??= setTimeout(() => connection.destroy(), CLOSE_MS).unref();
    },
    pause() {
      paused = true;
      connection.pause();
    },
    resume,
  };
}

/** Opens a WebSocket through `dispatcher`, which checks the address. */
export function openSocket(
  WebSocket: typeof Undici.WebSocket,
  dispatcher: Undici.Dispatcher,
  url: URL,
  protocols: string[],
  { maxBufferBytes, signal, onMessage, onClose }: RequestOptions & SocketEvents,
): Promise<OpenSocket> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const seen: Handshake = {};
    // To undici, a limit of 0 means none.
    const socket = new WebSocket(url, {
      protocols,
      dispatcher: observed(dispatcher, seen, maxBufferBytes || 1),
    });
    let opened = false;
    const end = (): void => {
      socket.close();
      seen.connection?.destroy();
    };
    signal.addEventListener('abort', end);
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => {
      // undici accepts compression even if it was not offered.
      if (socket.extensions !== '' || !seen.connection) return end();
      opened = true;
      resolve(controls(socket, seen.connection));
    };
    socket.onmessage = ({ data }) => onMessage(data);
    socket.onclose = ({ code, reason, wasClean }) => {
      socket.onclose = null;
      // After a handshake that it refuses, undici leaves the connection open.
      seen.connection?.on('error', () => {}).destroy();
      if (opened) onClose({ code, reason, wasClean });
      else reject(failureOf(seen));
    };
  });
}
