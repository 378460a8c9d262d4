import { Body, includeBody, type Message } from './body.ts';
import { Headers, TOKEN } from './headers.ts';
import { expose, kindOf } from './idl.ts';

/** The options that are one of a few words. The first is the default. */
const CHOICES = {
  mode: 'cors same-origin no-cors',
  credentials: 'same-origin omit include',
  cache: 'default no-store reload no-cache force-cache only-if-cached',
  redirect: 'follow error manual',
  referrerPolicy:
    ' no-referrer no-referrer-when-downgrade same-origin origin strict-origin origin-when-cross-origin strict-origin-when-cross-origin unsafe-url',
  duplex: 'half',
};
const DEFAULTS = {
  ...Object.fromEntries(Object.entries(CHOICES).map(([name, words]) => [name, words.split(' ')[0]])),
  url: '',
  method: 'GET',
  destination: '',
  referrer: 'about:client',
  integrity: '',
  keepalive: false,
  isReloadNavigation: false,
  isHistoryNavigation: false,
};

type Settings = typeof DEFAULTS & Record<string, unknown>;
type Init = Record<string, unknown> & { signal?: AbortSignal | null };

function methodOf(given: unknown): string {
  const method = `${given}`;
  if (!TOKEN.test(method) || /^(connect|trace|track)$/i.test(method))
    throw new TypeError(`${JSON.stringify(method)} is not a method that a request can have.`);
  return /^(delete|get|head|options|post|put)$/i.test(method) ? method.toUpperCase() : method;
}

function urlOf(input: unknown): string {
  const url = new URL(`${input}`);
  if (url.username || url.password) throw new TypeError("A request's URL cannot hold credentials.");
  return url.href;
}

function settingsOf(base: Settings, init: Init): Settings {
  const settings = { ...base };
  for (const [name, words] of Object.entries(CHOICES)) {
    if (init[name] === undefined) continue;
    settings[name] = `${init[name]}`;
    if (!words.split(' ').includes(`${init[name]}`))
      throw new TypeError(`\`${name}\` cannot be "${settings[name]}".`);
  }
  const { method, referrer, integrity, keepalive } = init;
  if (method !== undefined) settings.method = methodOf(method);
  if (referrer !== undefined) settings.referrer = `${referrer}`;
  if (integrity !== undefined) settings.integrity = `${integrity}`;
  if (keepalive !== undefined) settings.keepalive = !!keepalive;
  return settings;
}

export class Request {
  readonly #settings: Settings;
  readonly #message: Message;
  readonly #followed: AbortSignal | null;
  #signal: AbortSignal | undefined;

  static {
    includeBody(Request, (request) => request.#message);
    for (const name of Object.keys(DEFAULTS)) {
      Object.defineProperty(Request.prototype, name, {
        configurable: true,
        get(this: Request) {
          return this.#settings[name];
        },
      });
    }
  }

  constructor(input: unknown, options?: Init | null) {
    const init = options ?? {};
    if (Object(init) !== init) throw new TypeError("A request's options must be an object.");
    const base = typeof input === 'object' && input !== null && #settings in input ? input : undefined;
    this.#settings = settingsOf(base ? base.#settings : { ...DEFAULTS, url: urlOf(input) }, init);
    const { signal = base ? base.#followed : null, body: given = null } = init;
    if (signal !== null && kindOf(signal) !== 'AbortSignal')
      throw new TypeError('`signal` must be an AbortSignal.');
    this.#followed = signal;

    const headers = new Headers(init.headers === undefined && base ? base.#message.headers : init.headers);
    const inherited = base ? base.#message.body : null;
    if ((given !== null || inherited) && /^(GET|HEAD)$/.test(this.#settings.method))
      throw new TypeError('A GET or HEAD request cannot have a body.');
    if (kindOf(given) === 'ReadableStream' && init.duplex === undefined)
      throw new TypeError("A request whose body is a stream needs `duplex: 'half'`.");
    this.#message = {
      headers,
      body: given === null ? (inherited?.take() ?? null) : Body.from(given, headers),
    };
  }

  get headers(): Headers {
    return this.#message.headers;
  }

  get signal(): AbortSignal {
    this.#signal ??= this.#followed ? AbortSignal.any([this.#followed]) : new AbortController().signal;
    return this.#signal;
  }

  clone(): Request {
    const { headers, body } = this.#message;
    const copy = new Request(this.#settings.url, { ...this.#settings, headers, signal: this.#followed });
    copy.#message.body = body?.clone() ?? null;
    return copy;
  }
}
expose('Request', Request);
