import { expose, iteratePairs, usvString, withPair } from './idl.ts';

type Entry = [name: string, value: string | File];
type Given = [name: string, value: unknown, filename?: string];

function entryOf(args: Given): Entry {
  if (args.length < 2) throw new TypeError('An entry needs a name and a value.');
  const [name, value, filename] = args;
  if (typeof value !== 'object' || !(value instanceof Blob)) {
    if (filename !== undefined) throw new TypeError('Only a Blob can have a file name.');
    return [usvString(name), usvString(value)];
  }
  if (value instanceof File && filename === undefined) return [usvString(name), value];
  const { type, lastModified } = value as File;
  return [usvString(name), new File([value], filename ?? 'blob', { type, lastModified })];
}

export class FormData {
  #entries: Entry[] = [];

  static {
    iteratePairs(FormData, (form) => form.#entries);
  }

  constructor(form?: unknown) {
    if (form !== undefined) throw new TypeError('There are no forms here to take entries from.');
  }

  append(...args: Given): void {
    this.#entries.push(entryOf(args));
  }

  set(...args: Given): void {
    this.#entries = withPair(this.#entries, entryOf(args));
  }

  delete(name: string): void {
    this.#entries = this.#entries.filter(([known]) => known !== usvString(name));
  }

  get(name: string): Entry[1] | null {
    return this.#entries.find(([known]) => known === usvString(name))?.[1] ?? null;
  }

  getAll(name: string): Entry[1][] {
    return this.#entries.filter(([known]) => known === usvString(name)).map(([, value]) => value);
  }

  has(name: string): boolean {
    return this.#entries.some(([known]) => known === usvString(name));
  }
}
expose('FormData', FormData);
