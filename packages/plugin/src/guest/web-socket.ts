import {
  areSubprotocols,
  isCloseCode,
  MAX_CLOSE_REASON_BYTES,
  messageOf,
  type SocketClosure,
  type SocketData,
  type SocketHandshake,
  socketDataBytes,
} from '@alcove/protocol';
import type { HostLink } from './host-link.ts';
import { SocketSender } from './socket-sender.ts';

const STATES = { CONNECTING: 0, OPEN: 1, CLOSING: 2, CLOSED: 3 };
const ABNORMAL: SocketClosure = { code: 1006, reason: '', wasClean: false };
const LOST =
  'The connection was lost, or the server sent a message that is not valid or is larger than `limits.messageBytes`.';

function socketUrl(given: string): URL {
  const refuse = (problem: string): never => {
    throw new DOMException(`The URL of a WebSocket ${problem}.`, 'SyntaxError');
  };
  if (!URL.canParse(given)) refuse('must be absolute and valid');
  const url = new URL(new URL(given).href.replace(/^http(?=s?:)/, 'ws'));
  if (url.protocol !== 'ws:' && url.protocol !== 'wss:') refuse('must start with ws: or wss:');
  if (url.href.includes('#')) refuse('cannot have a fragment');
  return url;
}

function subprotocols(given: unknown): string[] {
  const isList = typeof given === 'object' && given !== null && Symbol.iterator in given;
  const names = Array.from(isList ? (given as Iterable<unknown>) : [given], (name) => `${name}`);
  if (areSubprotocols(names)) return names;
  throw new DOMException('Each subprotocol must be a token, and be named once.', 'SyntaxError');
}

/** A copy, since the plugin may change its bytes before they are sent. */
function messageFrom(data: unknown): SocketData | Blob {
  if (ArrayBuffer.isView(data))
    return new Uint8Array(data.buffer, data.byteOffset, data.byteLength).slice().buffer;
  if (data instanceof ArrayBuffer) return data.slice(0);
  return typeof data === 'object' && data instanceof Blob ? data : `${data}`;
}

/** The standard `WebSocket`, over a connection that the host holds. */
export function webSocketClass(host: HostLink, nextTurn: () => Promise<void>): unknown {
  let lastId = 0;

  class WebSocket extends EventTarget {
    readonly #id = ++lastId;
    readonly #url: URL;
    readonly #handlers = new Map<string, { handler: unknown; listener(event: Event): void }>();
    readonly #sender = new SocketSender(
      (data) => host.call('socketSend', [this.#id], [data]),
      (error) => this.#fail(error),
    );
    #state = STATES.CONNECTING;
    #handshake: SocketHandshake = { protocol: '', extensions: '' };
    #binaryType: BinaryType = 'blob';

    static {
      for (const type of ['open', 'message', 'error', 'close']) {
        Object.defineProperty(WebSocket.prototype, `on${type}`, {
          configurable: true,
          get(this: WebSocket) {
            return this.#handlers.get(type)?.handler ?? null;
          },
          set(this: WebSocket, handler: unknown) {
            this.#setHandler(type, handler);
          },
        });
      }
    }

    constructor(...args: [url?: unknown, protocols?: unknown]) {
      super();
      if (args.length === 0) throw new TypeError('A WebSocket needs a URL.');
      const [url, protocols = []] = args;
      this.#url = socketUrl(`${url}`);
      this.#run(subprotocols(protocols)).catch((error) => this.#fail(error));
    }

    get url(): string {
      return this.#url.href;
    }

    get readyState(): number {
      return this.#state;
    }

    get bufferedAmount(): number {
      return this.#sender.bufferedAmount;
    }

    get protocol(): string {
      return this.#handshake.protocol;
    }

    get extensions(): string {
      return this.#handshake.extensions;
    }

    get binaryType(): BinaryType {
      return this.#binaryType;
    }

    set binaryType(type: BinaryType) {
      if (type === 'blob' || type === 'arraybuffer') this.#binaryType = type;
    }

    send(...args: [data?: unknown]): void {
      if (args.length === 0) throw new TypeError('`send` needs a message.');
      if (this.#state === STATES.CONNECTING)
        throw new DOMException('The WebSocket is still connecting.', 'InvalidStateError');
      const message = messageFrom(args[0]);
      const isRead = typeof message === 'string' || message instanceof ArrayBuffer;
      const bytes = isRead ? socketDataBytes(message) : message.size;
      if (this.#state === STATES.OPEN) this.#sender.add(isRead ? message : message.arrayBuffer(), bytes);
      else this.#sender.bufferedAmount += bytes;
    }

    close(givenCode?: number, givenReason: unknown = ''): void {
      const reason = `${givenReason}`;
      const code = givenCode === undefined ? (reason === '' ? null : 1000) : Math.round(givenCode);
      if (code !== null && !isCloseCode(code))
        throw new DOMException('A close code must be 1000, or from 3000 to 4999.', 'InvalidAccessError');
      if (socketDataBytes(reason) > MAX_CLOSE_REASON_BYTES)
        throw new DOMException(`A close reason has at most ${MAX_CLOSE_REASON_BYTES} bytes.`, 'SyntaxError');
      if (this.#state >= STATES.CLOSING) return;
      const fail = (error: unknown): void => this.#fail(error);
      const wasOpen = this.#state === STATES.OPEN;
      this.#state = STATES.CLOSING;
      if (wasOpen)
        this.#sender.finish(() => host.call('socketClose', [this.#id, code, reason], []).catch(fail));
      else this.#drop().then(() => fail(new TypeError('The WebSocket was closed before it had opened.')));
    }

    async #run(protocols: string[]): Promise<void> {
      const handshake: SocketHandshake = await host.call('socketOpen', [this.#id], [this.url, protocols]);
      if (this.#state !== STATES.CONNECTING) return;
      this.#handshake = handshake;
      this.#state = STATES.OPEN;
      // Asked for first, so that it does not pass for a call that the plugin's listener has made.
      let reading = this.#read();
      this.dispatchEvent(new Event('open'));
      for (let read = await reading; this.#state !== STATES.CLOSED; read = await reading) {
        if (!Array.isArray(read))
          return this.#end(read, read.code === 1006 ? new TypeError(LOST) : undefined);
        reading = this.#read();
        for (const [index, data] of read.entries()) {
          // Code that awaits one message must get to listen for the next before that is dispatched.
          if (index > 0) await nextTurn();
          if (this.#state === STATES.OPEN) this.#deliver(data);
        }
      }
    }

    #read(): Promise<SocketData[] | SocketClosure> {
      const reading = host.call('socketRead', [this.#id], []);
      // It may fail before it is awaited.
      reading.catch(() => {});
      return reading;
    }

    #deliver(message: SocketData): void {
      const data = typeof message !== 'string' && this.#binaryType === 'blob' ? new Blob([message]) : message;
      this.dispatchEvent(new MessageEvent('message', { data, origin: this.#url.origin }));
    }

    #drop(): Promise<void> {
      return host.call('socketDrop', [this.#id], []).catch(() => {});
    }

    #fail(error: unknown): void {
      if (this.#state === STATES.CLOSED) return;
      this.#drop();
      // Few programs look into an `error` event, and a limit leaves no `plugin:refused` event.
      if ((error as { code?: unknown })?.code === 'LIMIT_EXCEEDED')
        console.warn('A WebSocket has failed. %s', messageOf(error));
      this.#end(ABNORMAL, error);
    }

    #end(closure: SocketClosure, error: unknown): void {
      this.#state = STATES.CLOSED;
      this.#sender.discard();
      if (error) this.dispatchEvent(new ErrorEvent('error', { error, message: messageOf(error) }));
      this.dispatchEvent(new CloseEvent('close', closure));
    }

    /** A handler that replaces another keeps its place among the listeners. */
    #setHandler(type: string, handler: unknown): void {
      const known = this.#handlers.get(type);
      if (typeof handler !== 'function') {
        if (known) this.removeEventListener(type, known.listener);
        this.#handlers.delete(type);
      } else if (known) known.handler = handler;
      else {
        const entry = { handler, listener: (event: Event): void => void entry.handler.call(this, event) };
        this.#handlers.set(type, entry);
        this.addEventListener(type, entry.listener);
      }
    }
  }

  const { prototype } = WebSocket;
  for (const key of Object.getOwnPropertyNames(prototype))
    if (key !== 'constructor') Object.defineProperty(prototype, key, { enumerable: true });
  for (const [name, value] of Object.entries(STATES))
    for (const owner of [WebSocket, prototype])
      Object.defineProperty(owner, name, { value, enumerable: true });
  Object.defineProperty(prototype, Symbol.toStringTag, { value: 'WebSocket', configurable: true });
  return Object.defineProperty(WebSocket, 'name', { value: 'WebSocket' });
}

/** For a browser's guest, which is handed this module as a script. */
export const boot = webSocketClass;
