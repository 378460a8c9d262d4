import { Body, includeBody, type Message } from './body.ts';
import { copyHeaders, freeze, Headers } from './headers.ts';
import { expose } from './idl.ts';

export class Response {
  readonly #message: Message;
  #status: number;
  #statusText: string;
  #type = 'default';

  static {
    includeBody(Response, (response) => response.#message);
  }

  constructor(
    body: unknown = null,
    init?: { status?: number; statusText?: string; headers?: unknown } | null,
  ) {
    const { status = 200, statusText = '', headers: given } = init ?? {};
    this.#status = status & 0xffff;
    this.#statusText = `${statusText}`;
    if (this.#status < 200 || this.#status > 599) throw new RangeError('A status must be from 200 to 599.');
    if (/[^\t -~\x80-\xff]/.test(this.#statusText)) throw new TypeError('The status text is not valid.');
    if (body !== null && [204, 205, 304].includes(this.#status))
      throw new TypeError(`A response with the status ${this.#status} cannot have a body.`);
    const headers = new Headers(given);
    this.#message = { headers, body: body === null ? null : Body.from(body, headers) };
  }

  static error(): Response {
    const response = new Response();
    response.#status = 0;
    response.#type = 'error';
    freeze(response.headers);
    return response;
  }

  static redirect(url: unknown, status = 302): Response {
    const location = new URL(`${url}`).href;
    if (![301, 302, 303, 307, 308].includes(+status))
      throw new RangeError(`${status} is not the status of a redirect.`);
    const response = new Response(null, { status, headers: { location } });
    freeze(response.headers);
    return response;
  }

  static json(data: unknown, init?: ResponseInit): Response {
    const text = JSON.stringify(data);
    if (text === undefined) throw new TypeError('The value cannot be written as JSON.');
    const response = new Response(new TextEncoder().encode(text), init);
    if (!response.headers.has('content-type')) response.headers.set('content-type', 'application/json');
    return response;
  }

  get type(): string {
    return this.#type;
  }
  /** `fetch` defines this and `redirected` on the responses that it gives. */
  get url(): string {
    return '';
  }
  get redirected(): boolean {
    return false;
  }
  get status(): number {
    return this.#status;
  }
  get ok(): boolean {
    return this.#status >= 200 && this.#status < 300;
  }
  get statusText(): string {
    return this.#statusText;
  }
  get headers(): Headers {
    return this.#message.headers;
  }

  clone(): Response {
    const copy = new Response();
    copy.#message.body = this.#message.body?.clone() ?? null;
    copy.#status = this.#status;
    copy.#statusText = this.#statusText;
    copy.#type = this.#type;
    copyHeaders(this.#message.headers, copy.#message.headers);
    return copy;
  }
}
expose('Response', Response);
