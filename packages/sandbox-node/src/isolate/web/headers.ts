import { expose, iteratePairs, withPair } from './idl.ts';

type Pair = [name: string, value: string];

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** Makes headers read-only. */
export let freeze: (headers: Headers) => void;
/** Copies `source` into `target`, and whether it is read-only too. */
export let copyHeaders: (source: Headers, target: Headers) => void;

function nameOf(given: unknown): string {
  const name = `${given}`;
  if (!TOKEN.test(name)) throw new TypeError(`${JSON.stringify(name)} is not a valid header name.`);
  return name.toLowerCase();
}

function pairOf(args: unknown[]): Pair {
  if (args.length < 2) throw new TypeError('A header needs a name and a value.');
  const name = nameOf(args[0]);
  const value = `${args[1]}`.replace(/^[\t\n\r ]+|[\t\n\r ]+$/g, '');
  if (/[\0\n\r]|[^\0-\xff]/.test(value)) throw new TypeError(`The value of the header ${name} is not valid.`);
  return [name, value];
}

export class Headers {
  #pairs: Pair[] = [];
  #sorted: Pair[] | undefined;
  #frozen = false;

  static {
    iteratePairs(Headers, (headers) => headers.#combined());
    freeze = (headers) => {
      headers.#frozen = true;
    };
    copyHeaders = (source, target) => {
      target.#change([...source.#pairs]);
      target.#frozen = source.#frozen;
    };
  }

  constructor(init: unknown = []) {
    if (Object(init) !== init) throw new TypeError('Headers are made from an object or a list of pairs.');
    const given =
      Symbol.iterator in (init as object)
        ? (init as Iterable<Iterable<unknown>>)
        : Object.entries(init as object);
    for (const item of given) {
      const pair = typeof item === 'object' ? [...item] : [];
      if (pair.length !== 2) throw new TypeError('A header needs a name and a value.');
      this.#pairs.push(pairOf(pair));
    }
  }

  append(...args: Pair): void {
    this.#change([...this.#pairs, pairOf(args)]);
  }

  set(...args: Pair): void {
    this.#change(withPair(this.#pairs, pairOf(args)));
  }

  delete(name: string): void {
    const unwanted = nameOf(name);
    this.#change(this.#pairs.filter(([known]) => known !== unwanted));
  }

  get(name: string): string | null {
    const values = this.#values(nameOf(name));
    return values.length > 0 ? values.join(', ') : null;
  }

  getSetCookie(): string[] {
    return this.#values('set-cookie');
  }

  has(name: string): boolean {
    return this.#values(nameOf(name)).length > 0;
  }

  #values(name: string): string[] {
    return this.#pairs.filter(([known]) => known === name).map(([, value]) => value);
  }

  #change(pairs: Pair[]): void {
    if (this.#frozen) throw new TypeError('These headers are immutable.');
    this.#pairs = pairs;
    this.#sorted = undefined;
  }

  #combined(): Pair[] {
    this.#sorted ??= [...new Set(this.#pairs.map(([name]) => name))].sort().flatMap((name): Pair[] => {
      const values = this.#values(name);
      return name === 'set-cookie' ? values.map((value) => [name, value]) : [[name, values.join(', ')]];
    });
    return this.#sorted;
  }
}
expose('Headers', Headers);
