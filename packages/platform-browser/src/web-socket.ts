import { type OpenSocket, OwnSiteError, type SocketEvents } from '@alcove/host';
import { mayShareCookies } from './same-site.ts';

/** A browser has no event for a message that has been sent. */
const POLL_MS = 10;

interface Opener {
  WebSocket: typeof WebSocket;
  release(): void;
}

/** A handshake cannot omit credentials, but a `credentialless` frame has none of the page's. No code runs in it. */
async function withoutCookies(): Promise<Opener | undefined> {
  if (!globalThis.document || !('credentialless' in HTMLIFrameElement.prototype)) return undefined;
  const holder = document.createElement('div');
  const frame = Object.assign(document.createElement('iframe'), { credentialless: true });
  holder.style.setProperty('display', 'none', 'important');
  // In a closed shadow root it is not among `top.frames`, where a plugin could address it.
  holder.attachShadow({ mode: 'closed' }).append(frame);
  try {
    // A frame's first, empty document still has the page's cookies, although it claims to be credentialless.
    frame.srcdoc = '';
    await new Promise((resolve) => {
      frame.onload = resolve;
      document.documentElement.append(holder);
    });
    const realm = frame.contentWindow as unknown as Opener & { credentialless?: boolean; location: Location };
    if (realm.credentialless && realm.location.href === 'about:srcdoc')
      return { WebSocket: realm.WebSocket, release: () => holder.remove() };
  } catch {
    // The page's policy may forbid `srcdoc`, and a page that is itself sandboxed cannot reach into its frames.
  }
  holder.remove();
  return undefined;
}

async function openerFor(url: URL): Promise<Opener> {
  const opener = await withoutCookies();
  if (opener) return opener;
  // A page without a URL of its own has the origin of the one that made it.
  const page = URL.canParse(globalThis.origin) ? new URL(globalThis.origin) : location;
  if (mayShareCookies(url.hostname, page.hostname)) throw new OwnSiteError();
  return { WebSocket, release() {} };
}

function controls(socket: WebSocket): OpenSocket {
  let draining: Promise<void> | undefined;
  const drain = async (): Promise<void> => {
    do await new Promise((resolve) => setTimeout(resolve, socket.bufferedAmount > 0 ? POLL_MS : 0));
    while (socket.bufferedAmount > 0 && socket.readyState !== socket.CLOSED);
    draining = undefined;
  };
  return {
    protocol: socket.protocol,
    extensions: socket.extensions,
    async send(data) {
      if (socket.readyState !== socket.OPEN) return;
      socket.send(data);
      draining ??= drain();
      await draining;
    },
    close: (code, reason) => (code === undefined ? socket.close() : socket.close(code, reason)),
  };
}

export async function openSocket(
  url: URL,
  protocols: string[],
  { signal, onMessage, onClose }: SocketEvents,
): Promise<OpenSocket> {
  const opener = await openerFor(url);
  return new Promise((resolve, reject) => {
    let socket: WebSocket;
    try {
      signal.throwIfAborted();
      socket = new opener.WebSocket(url, protocols);
    } catch (error) {
      opener.release();
      throw new TypeError(`WebSocket failed: ${(error as Error).name}`);
    }
    let opened = false;
    signal.addEventListener('abort', () => socket.close());
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => {
      opened = true;
      resolve(controls(socket));
    };
    // A buffer of the frame's is not an instance of the page's `ArrayBuffer`, so it is moved into one.
    socket.onmessage = ({ data }) =>
      onMessage(typeof data === 'string' ? data : structuredClone(data, { transfer: [data] }));
    socket.onclose = ({ code, reason, wasClean }) => {
      opener.release();
      if (opened) onClose({ code, reason, wasClean });
      else reject(new TypeError('WebSocket failed: the browser does not say why'));
    };
  });
}
