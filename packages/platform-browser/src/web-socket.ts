import { type OpenSocket, OwnSiteError, type SocketEvents } from '@alcove/host';
import { mayShareCookies } from './same-site.ts';

/** A browser has no event for a message that has been sent. */
const POLL_MS = 10;

interface Opener {
  WebSocket: typeof WebSocket;
  release(): void;
}

/** A frame's `contentWindow`, which stands for whichever window the frame has now. */
type Realm = typeof globalThis & { credentialless?: boolean };

/**
 * A handshake cannot omit credentials, but a `credentialless` frame has none of the page's. No code runs in it.
 *
 * A frame's first window has the page's cookies, even if it claims to be credentialless. Chromium keeps that window
 * for the next document when both make the same claim, and a handshake just after `load` may then still count as the
 * first document's. So the frame becomes credentialless only once it is in the page, which gives it a new window.
 */
async function withoutCookies(): Promise<Opener | undefined> {
  if (!globalThis.document || !('credentialless' in HTMLIFrameElement.prototype)) return undefined;
  // All credentialless frames of a tab share their cookies, so a page that is one has no frame without them.
  if ((globalThis as Realm).credentialless) return undefined;
  const holder = document.createElement('div');
  const frame = document.createElement('iframe');
  holder.style.setProperty('display', 'none', 'important');
  // In a closed shadow root it is not among `top.frames`, where a plugin could address it.
  holder.attachShadow({ mode: 'closed' }).append(frame);
  try {
    document.documentElement.append(holder);
    const realm = frame.contentWindow as unknown as Realm;
    const ofFirstWindow = realm.Object;
    Object.assign(frame, { credentialless: true, srcdoc: '' });
    await new Promise((resolve) => {
      frame.onload = resolve;
    });
    if (realm.credentialless && realm.Object !== ofFirstWindow)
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
