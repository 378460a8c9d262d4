import { Readable } from 'readable-stream';
import { headersOf } from './headers.ts';
import type { Socket } from './socket.ts';

export class IncomingMessage extends Readable {
  statusCode: number | null = null;
  statusMessage: string | null = null;
  headers: Record<string, string | string[]> = {};
  headersDistinct: Record<string, string[]> = Object.create(null);
  rawHeaders: string[] = [];
  trailers = {};
  rawTrailers = [];
  httpVersion = '1.1';
  httpVersionMajor = 1;
  httpVersionMinor = 1;
  url = '';
  method = null;
  complete = false;
  aborted = false;
  socket: Socket | undefined;
  connection: Socket | undefined;
  req: object | undefined;
  readonly #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;

  constructor(socket?: Socket, response?: Response) {
    super();
    this.socket = socket;
    this.connection = socket;
    if (!response) return;
    this.statusCode = response.status;
    this.statusMessage = response.statusText;
    for (const [name, value] of headersOf(response)) {
      const values = [...(this.headersDistinct[name] ?? []), value];
      this.headersDistinct[name] = values;
      this.headers[name] = name === 'set-cookie' ? values : value;
      this.rawHeaders.push(name, value);
    }
    this.#reader = response.body?.getReader();
  }

  setTimeout(ms: number, listener?: () => void): this {
    if (listener) this.on('timeout', listener);
    this.socket?.setTimeout(ms);
    return this;
  }

  override _read(): void {
    const take = ({ value }: { value?: Uint8Array | undefined }): void => {
      this.socket?.noteActivity();
      this.complete = !value;
      if (value?.length === 0) this._read();
      else this.push(value ? Buffer.from(value.buffer, value.byteOffset, value.length) : null);
    };
    // A listener that throws must not look like a failure of the network.
    const fail = (cause: unknown): void =>
      void this.destroy(Object.assign(new Error('aborted', { cause }), { code: 'ECONNRESET' }));
    if (this.socket) (this.#reader?.read() ?? Promise.resolve({})).then(take, fail).catch(reportError);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (!this.complete) {
      this.aborted = true;
      this.emit('aborted');
      this.#reader?.cancel().catch(() => {});
    }
    this.socket?.destroy();
    // As in Node, a response that nobody listens to fails quietly.
    done(this.listenerCount('error') > 0 ? error : null);
  }
}
