import { Writable } from 'readable-stream';
import { AbortError } from '../argument-checks.ts';
import { nodeError, notAvailable } from '../errors.ts';
import { support } from '../support.ts';
import { type HeaderValue, validateHeaderName, validateHeaderValue } from './headers.ts';
import { IncomingMessage } from './incoming-message.ts';
import { Socket } from './socket.ts';
import { requestArguments, targetOf } from './target.ts';

type Done = (error?: Error | null) => void;

const reset = (message: string): Error => nodeError(Error, 'ECONNRESET', message);

/** A failed `fetch` has the system's code in its cause. Node has it on the error itself. */
function asNodeError(error: Error, authority: string): Error {
  const code = (error.cause as { code?: string } | undefined)?.code;
  if (code === 'UND_ERR_SOCKET') return reset('socket hang up');
  return code ? nodeError(Error, code, `${code} ${authority}`) : error;
}

/** A request of `http` or `https`. It gathers its body, and is then sent with the plugin's `fetch`. */
export class ClientRequest extends Writable {
  method: string;
  path: string;
  readonly host: string;
  readonly protocol: string;
  readonly agent: unknown;
  readonly socket: Socket;
  readonly connection: Socket;
  readonly reusedSocket = false;
  res: IncomingMessage | null = null;
  headersSent = false;
  aborted = false;
  readonly #authority: string;
  readonly #headers = new Map<string, [name: string, value: HeaderValue]>();
  readonly #controller = new AbortController();
  #chunks: Uint8Array[] = [];
  #sent = false;

  constructor(...args: unknown[]) {
    // It is over when its response is, not when its body has been written.
    super({ autoDestroy: false } as object);
    const { options, listener } = requestArguments(args);
    const defaultAgent = options._defaultAgent as { protocol: string } | undefined;
    const { protocol, host, authority, path } = targetOf(options, defaultAgent?.protocol ?? 'http:');
    this.protocol = protocol;
    this.host = host;
    this.path = path;
    this.#authority = authority;
    this.agent = options.agent ?? defaultAgent;
    this.method = `${options.method || 'GET'}`.toUpperCase();
    this.socket = new Socket(protocol === 'https:', (error) => this.destroy(error));
    this.connection = this.socket;
    this.socket.on('timeout', () => {
      this.emit('timeout');
      this.res?.emit('timeout');
    });
    this.#takeHeaders(options.headers ?? {});
    if (!this.hasHeader('host')) this.setHeader('Host', authority);
    if (options.auth && !this.hasHeader('authorization'))
      this.setHeader('Authorization', `Basic ${Buffer.from(`${options.auth}`).toString('base64')}`);
    if (listener) this.once('response', listener as () => void);
    const timeout =
      options.timeout ?? (this.agent as { options?: typeof options } | undefined)?.options?.timeout;
    if (timeout) this.setTimeout(Number(timeout));
    if (options.signal) this.#follow(options.signal as AbortSignal);
    process.nextTick(() => {
      if (!this.destroyed) this.emit('socket', this.socket);
      // The host does not wait for the server's consent to a body.
      if (!this.destroyed && this.hasHeader('expect')) this.emit('continue');
    });
  }

  get finished(): boolean {
    return this.writableEnded;
  }

  setHeader(name: string, value: HeaderValue): this {
    this.#assertUnsent('set');
    validateHeaderName(name);
    validateHeaderValue(name, value);
    this.#headers.set(name.toLowerCase(), [name, value]);
    return this;
  }

  appendHeader(name: string, value: HeaderValue): this {
    const earlier = this.getHeader(name);
    return this.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
  }

  setHeaders(headers: Iterable<[string, HeaderValue]>): this {
    for (const [name, value] of headers) this.setHeader(name, value);
    return this;
  }

  removeHeader(name: string): void {
    this.#assertUnsent('remove');
    this.#headers.delete(name.toLowerCase());
  }

  getHeader(name: string): HeaderValue | undefined {
    return this.#headers.get(name.toLowerCase())?.[1];
  }

  hasHeader(name: string): boolean {
    return this.#headers.has(name.toLowerCase());
  }

  getHeaders(): Record<string, HeaderValue> {
    const entries = Array.from(this.#headers, ([key, [, value]]) => [key, value]);
    return Object.setPrototypeOf(Object.fromEntries(entries), null);
  }

  getHeaderNames(): string[] {
    return [...this.#headers.keys()];
  }

  getRawHeaderNames(): string[] {
    return Array.from(this.#headers.values(), ([name]) => name);
  }

  flushHeaders(): void {
    this.headersSent = true;
    if (this.method === 'GET' || this.method === 'HEAD') this.#send();
  }

  addTrailers(): never {
    throw notAvailable('ClientRequest.addTrailers');
  }

  setTimeout(ms: number, listener?: () => void): this {
    if (listener) this.once('timeout', listener);
    this.socket.setTimeout(ms);
    return this;
  }

  // The host decides these.
  setNoDelay(): void {}

  setSocketKeepAlive(): void {}

  abort(): void {
    if (!this.aborted) process.nextTick(() => this.emit('abort'));
    this.aborted = true;
    this.destroy();
  }

  override _write(chunk: Uint8Array, _encoding: string, done: Done): void {
    this.headersSent = true;
    this.socket.noteActivity();
    // The writer may use its buffer again once it has been called back.
    this.#chunks.push(Buffer.from(chunk));
    done();
  }

  override _final(done: Done): void {
    this.#send();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    const { res, socket } = this;
    socket.destroy();
    if (!res?.complete) {
      this.#controller.abort();
      res?.destroy(reset('aborted'));
    }
    process.nextTick(() => socket.emit('close', error !== null));
    done(error ?? (res || (this.aborted && !this.#sent) ? null : reset('socket hang up')));
  }

  #assertUnsent(verb: string): void {
    if (this.headersSent)
      throw nodeError(
        Error,
        'ERR_HTTP_HEADERS_SENT',
        `Cannot ${verb} headers after they are sent to the client`,
      );
  }

  /** They come as an object, as a list of pairs, or as a flat list of names and values. */
  #takeHeaders(headers: object): void {
    if (!Array.isArray(headers)) return void this.setHeaders(Object.entries(headers));
    const flat = Array.isArray(headers[0]) ? headers.flat() : headers;
    for (let index = 0; index < flat.length; index += 2) this.appendHeader(flat[index], flat[index + 1]);
  }

  #follow(signal: AbortSignal): void {
    const abort = (): void => void this.destroy(new AbortError({ cause: signal?.reason }));
    if (signal.aborted) return abort();
    signal.addEventListener('abort', abort, { once: true });
    this.once('close', () => signal.removeEventListener('abort', abort));
  }

  #send(): void {
    if (this.#sent || this.destroyed) return;
    this.#sent = true;
    this.headersSent = true;
    if (this.hasHeader('upgrade'))
      return void this.destroy(notAvailable('Upgrading a connection', 'Use the global `WebSocket`.'));
    const body = Buffer.concat(this.#chunks);
    this.#chunks = [];
    const headers = Array.from(this.#headers, ([key, [name, value]]): [string, string] => [
      name,
      [value].flat().join(key === 'cookie' ? '; ' : ', '),
    ]);
    const init = { method: this.method, headers, body: body.length > 0 ? body : null };
    support()
      .fetch(`${this.protocol}//${this.#authority}${this.path}`, {
        ...init,
        redirect: 'manual',
        signal: this.#controller.signal,
      })
      .then(
        (response) => this.#receive(response),
        (error) => void this.destroy(asNodeError(error, this.#authority)),
      )
      .catch(reportError);
  }

  #receive(response: Response): void {
    if (this.destroyed) return;
    this.socket.noteActivity();
    this.res = Object.assign(new IncomingMessage(this.socket, response), { req: this });
    if (!this.emit('response', this.res)) this.res.resume();
  }
}
