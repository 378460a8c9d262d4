import type { Work } from './work.ts';

type Method = (this: unknown, ...args: unknown[]) => Promise<unknown>;

const BODY = 'arrayBuffer blob bytes formData json text';
const SUBTLE =
  'decrypt deriveBits deriveKey digest encrypt exportKey generateKey importKey sign unwrapKey verify wrapKey';

/**
 * A class, its methods that give a promise, and the text by which code shows that it may use them. A runner loads web
 * scripts for the calls that it finds in this file's text too, so none of these may look like one.
 */
const CLASSES: [name: string, methods: string, use: string][] = [
  ['Response', BODY, 'new Response'],
  ['Response', BODY, 'Response.json'],
  ['Request', BODY, 'new Request'],
  ['Blob', BODY, 'new Blob'],
  ['Blob', BODY, 'new File'],
  ['SubtleCrypto', SUBTLE, 'subtle'],
  ['ReadableStream', 'pipeTo', '.pipeTo('],
  ['ReadableStreamDefaultReader', 'read', '.getReader('],
];

/** Counts the web's asynchronous methods as a snippet's work. An isolate loads a class when it is touched, so only those in use are. */
export class WebCalls {
  readonly #work: Work;
  readonly #watched = new Set<string>();

  constructor(work: Work) {
    this.#work = work;
  }

  watchUsedBy(code: string): void {
    for (const [name, methods, use] of CLASSES) if (code.includes(use)) this.#watch(name, methods);
  }

  /** Node's modules use these too. In a browser every class is there already. */
  watchLoaded(): void {
    for (const [name, methods] of CLASSES)
      if (Object.getOwnPropertyDescriptor(globalThis, name)?.value) this.#watch(name, methods);
  }

  /** For the result of a call, such as the response that `fetch` gives. */
  readonly watchClassOf = (value: unknown): void => {
    const kind =
      typeof value === 'object' && (value as Response & Record<symbol, unknown>)?.[Symbol.toStringTag];
    if (kind === 'Response' || kind === 'Blob') this.#watch(kind, BODY);
  };

  #watch(name: string, methods: string): void {
    if (this.#watched.has(name)) return;
    this.#watched.add(name);
    const prototype: Record<string, Method | undefined> = Reflect.get(globalThis, name)?.prototype ?? {};
    const work = this.#work;
    for (const key of methods.split(' ')) {
      const method = prototype[key];
      if (!method) continue;
      Reflect.set(prototype, key, function (this: unknown, ...args: unknown[]) {
        return work.call(key, () => method.apply(this, args));
      });
    }
  }
}
