import { AlcoveError } from '@alcove/protocol';
import { withScriptNames } from '@alcove/protocol/stack-frames';
import { cannotCross, tooDeep, tooLarge } from './refusals.ts';
import { longerThan, type MessageLimits, Tag, type Wire } from './wire.ts';

/** Turns what cannot be copied into references. */
export interface Exporter {
  function(value: (...args: never[]) => unknown): Wire;
  iterable(value: AsyncIterable<unknown>): Wire;
  stream(value: ReadableStream): Wire;
  signal(value: AbortSignal): Wire;
}

export interface EncodeOptions {
  limits: MessageLimits;
  /** Without one, only data can be encoded. */
  exporter?: Exporter;
  /** Whether errors keep their stack. The host's never do. */
  stacks?: boolean;
}

export interface Encoded {
  text: string;
  /** A `Blob` gives its bytes later. */
  blobs: (ArrayBuffer | Promise<ArrayBuffer>)[];
  size: number;
}

/** What happens to the parts of a value that are not data: sent, left out, or left out even if unknown. */
type Mode = 'live' | 'data' | 'lenient';
type Fields = Record<string, unknown>;

const { stringify } = JSON;
const ERROR_FIELDS = ['code', 'cause', 'errors'];

/** Where a value lies: under `key` of a container, or at the root. */
interface ViewMount {
  parent: ViewMount | undefined;
  key: string | number | undefined;
  depth: number;
}

/** A container whose wire form is in place, but still empty. */
type Unfilled = ViewMount & { mode: Mode } & (
    | { items: unknown[]; perEntry: number; wire: Wire[] }
    | { fields: Fields; keys: string[]; wire: Record<string, Wire> }
  );

function standsForItself(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  return typeof value === 'string' || typeof value === 'boolean' || value === null;
}

/** Whether it has neither holes nor named fields. `Object.keys` would make a string of every index. */
function isDense(array: unknown[]): boolean {
  if (Object.values(array).length !== array.length) return false;
  for (let index = 0; index < array.length; index++) if (!(index in array)) return false;
  return true;
}

/**
 * Walks breadth first, from a queue: a worker's stack is too small for recursion to `messageDepth`. Objects
 * are numbered as they are met, so the decoder must walk in the same order.
 */
class Encoder {
  readonly #options: EncodeOptions;
  readonly #root: string;
  readonly #unfilled: Unfilled[] = [];
  readonly #blobs: Encoded['blobs'] = [];
  #seen: Map<object, number> | undefined;
  #binaryBytes = 0;
  /** Never more than the final size, so that a huge value is refused before it is copied. */
  #leastBytes = 0;

  constructor(options: EncodeOptions, root: string) {
    this.#options = options;
    this.#root = root;
  }

  finish(wire: Wire): Encoded {
    for (const container of this.#unfilled) this.#fill(container);
    const text = stringify(wire);
    const { limits } = this.#options;
    if (longerThan(text, limits.messageBytes - this.#binaryBytes)) throw tooLarge(limits);
    return { text, blobs: this.#blobs, size: text.length + this.#binaryBytes };
  }

  value(value: unknown, mode: Mode, parent?: ViewMount, key?: string | number): Wire {
    this.#spend(typeof value === 'string' ? value.length : 1);
    switch (typeof value) {
      case 'string':
      case 'boolean':
        return value;
      case 'number':
        if (Object.is(value, -0)) return [Tag.number, '-0'];
        return Number.isFinite(value) ? value : [Tag.number, String(value)];
      case 'undefined':
        return [Tag.undefined];
      case 'bigint':
        return [Tag.bigint, value.toString(16)];
    }
    if (value === null) return null;
    const place: ViewMount = { parent, key, depth: parent ? parent.depth + 1 : 0 };
    if (typeof value === 'object') return this.#object(value, mode, place);
    if (typeof value === 'symbol') return this.#refuse('symbol', mode, place);
    if (mode !== 'live') return [Tag.undefined];
    return this.#options.exporter?.function(value as () => unknown) ?? this.#refuse('function', mode, place);
  }

  #fill(container: Unfilled): void {
    const { mode } = container;
    if ('items' in container) {
      const { items, perEntry, wire } = container;
      for (let index = 0; index < items.length; index++) {
        wire.push(this.value(items[index], mode, container, Math.floor(index / perEntry)));
      }
      return;
    }
    const { fields, keys, wire } = container;
    for (const key of keys) {
      const field = fields[key];
      if (mode !== 'live' && typeof field === 'function') continue;
      this.#spend(key.length);
      const value = this.value(field, mode, container, key);
      if (key === '__proto__') Object.defineProperty(wire, key, { value, enumerable: true });
      else wire[key] = value;
    }
  }

  #object(value: object, mode: Mode, place: ViewMount): Wire {
    this.#seen ??= new Map();
    const seen = this.#seen.get(value);
    if (seen !== undefined) return [Tag.seen, seen];
    if (place.depth >= this.#options.limits.messageDepth) throw tooDeep(this.#options.limits);
    this.#seen.set(value, this.#seen.size);

    if (Array.isArray(value)) return this.#array(value, mode, place);
    const prototype = Object.getPrototypeOf(value);
    const plain = prototype === Object.prototype || prototype === null;
    if (plain && !(Symbol.asyncIterator in value)) return this.#record(value, mode, place);

    const wire = this.#instance(value, mode, place);
    if (wire !== undefined) return wire;
    this.#seen.delete(value);
    return [Tag.undefined];
  }

  #array(value: unknown[], mode: Mode, place: ViewMount): Wire {
    const { length } = value;
    // Holes take no bytes, but they count, because the receiver visits each when it walks the array.
    if (length > this.#options.limits.messageBytes) throw tooLarge(this.#options.limits);
    return isDense(value)
      ? this.#items(Tag.array, value, mode, place)
      : [Tag.keyedArray, length, this.#fields(value, mode, place)];
  }

  /** Most objects hold only values that stand for themselves. A copy of one is its wire form already. */
  #record(value: object, mode: Mode, place: ViewMount): Wire {
    const copy: Fields = { ...value };
    let bytes = 0;
    for (const key in copy) {
      const field = copy[key];
      if (!standsForItself(field)) return this.#fields(copy, mode, place);
      bytes += key.length + (typeof field === 'string' ? field.length : 1);
    }
    this.#spend(bytes);
    return copy as Wire;
  }

  #items(tag: number, items: unknown[], mode: Mode, { parent, key, depth }: ViewMount): Wire {
    const wire: Wire[] = [tag];
    this.#unfilled.push({ parent, key, depth, mode, items, perEntry: tag === Tag.map ? 2 : 1, wire });
    return wire;
  }

  #fields(value: object, mode: Mode, { parent, key, depth }: ViewMount, keys = Object.keys(value)): Wire {
    const wire: Record<string, Wire> = {};
    this.#unfilled.push({ parent, key, depth, mode, fields: value as Fields, keys, wire });
    return wire;
  }

  /** Kinds are told by their tag: `instanceof` would load every lazy global of an isolate. */
  #instance(value: object, mode: Mode, place: ViewMount): Wire | undefined {
    if (value instanceof Error) return this.#error(value, place);
    const kind = Object.prototype.toString.call(value).slice(8, -1);
    if (ArrayBuffer.isView(value)) {
      return [Tag.view, kind, this.#bytes(value.buffer, value.byteOffset, value.byteLength)];
    }
    switch (kind) {
      case 'ArrayBuffer':
        return [Tag.buffer, this.#bytes(value as ArrayBuffer, 0, (value as ArrayBuffer).byteLength)];
      case 'Date':
        return [Tag.date, String((value as Date).getTime())];
      case 'RegExp':
        return [Tag.regExp, (value as RegExp).source, (value as RegExp).flags];
      case 'Map':
        return this.#items(Tag.map, [...(value as Map<unknown, unknown>)].flat(), mode, place);
      case 'Set':
        return this.#items(Tag.set, [...(value as Set<unknown>)], mode, place);
      case 'Number':
      case 'String':
      case 'Boolean':
      case 'BigInt':
        return [Tag.boxed, this.value(value.valueOf(), mode)];
      case 'Error':
      case 'DOMException':
        return this.#error(value as Error, place);
      case 'Blob':
      case 'File':
        return this.#blob(value as File, kind);
    }
    if (kind === 'AbortSignal' || kind === 'ReadableStream' || Symbol.asyncIterator in value) {
      return mode === 'live' ? this.#live(value, kind, place) : undefined;
    }
    if ((kind !== 'Object' && kind in globalThis) || /^Intl\.|^WebAssembly\.|Iterator|Generator/.test(kind)) {
      this.#refuse(kind, mode, place);
      return undefined;
    }
    // An object literal from another realm is still plain. A class instance crosses as its data.
    const plain = Object.getPrototypeOf(Object.getPrototypeOf(value)) === null;
    return this.#fields(value, mode === 'live' && !plain ? 'data' : mode, place);
  }

  #live(value: object, kind: string, place: ViewMount): Wire {
    const { exporter } = this.#options;
    if (!exporter) return this.#refuse(kind === 'Object' ? 'async iterable' : kind, 'live', place);
    if (kind === 'ReadableStream') return exporter.stream(value as ReadableStream);
    if (kind !== 'AbortSignal') return exporter.iterable(value as AsyncIterable<unknown>);
    const signal = value as AbortSignal;
    if (!signal.aborted) return exporter.signal(signal);
    return [Tag.abortedSignal, this.value(signal.reason, 'lenient', place, 'reason')];
  }

  #error(error: Error, place: ViewMount): Wire {
    const inherited = ERROR_FIELDS.filter((key) => (error as unknown as Fields)[key] !== undefined);
    const keys = [...new Set([...Object.keys(error), ...inherited])].filter(
      (key) => !/^(name|message|stack)$/.test(key),
    );
    const stack =
      this.#options.stacks && typeof error.stack === 'string' ? withScriptNames(error.stack) : null;
    return [
      Tag.error,
      String(error.name),
      String(error.message),
      stack,
      this.#fields(error, 'lenient', place, keys),
    ];
  }

  #blob(blob: File, kind: string): Wire {
    this.#spendBinary(blob.size);
    const index = this.#blobs.push(blob.arrayBuffer()) - 1;
    return kind === 'File'
      ? [Tag.blob, index, blob.type, blob.name, blob.lastModified]
      : [Tag.blob, index, blob.type];
  }

  /** Copies only the bytes in view: the rest of a pooled Node `Buffer` is someone else's data. */
  #bytes(buffer: ArrayBufferLike, offset: number, length: number): number {
    this.#spendBinary(length);
    return this.#blobs.push(new Uint8Array(new Uint8Array(buffer, offset, length)).buffer) - 1;
  }

  #spendBinary(bytes: number): void {
    this.#binaryBytes += bytes;
    this.#spend(bytes);
  }

  #spend(bytes: number): void {
    this.#leastBytes += bytes;
    if (this.#leastBytes > this.#options.limits.messageBytes) throw tooLarge(this.#options.limits);
  }

  #refuse(kind: string, mode: Mode, place: ViewMount): Wire {
    if (mode === 'lenient') return [Tag.undefined];
    const path: (string | number)[] = [];
    for (let step: ViewMount | undefined = place; step?.key !== undefined; step = step.parent)
      path.unshift(step.key);
    throw cannotCross(this.#root, path, kind);
  }
}

const NO_BLOBS: Encoded['blobs'] = [];
const SHORT = 256;

/** The JSON of a small value that stands for itself. Most calls pass nothing else, and need no walk. */
function simple(value: unknown): string | undefined {
  if (typeof value === 'string') return value.length <= SHORT ? stringify(value) : undefined;
  return standsForItself(value) ? `${value}` : undefined;
}

function simpleList(head: Head, args: readonly unknown[]): string | undefined {
  const count = head.length + args.length;
  let text = '';
  for (let index = 0; index < count; index++) {
    const item = simple(index < head.length ? head[index] : args[index - head.length]);
    if (item === undefined) return undefined;
    text += index > 0 ? `,${item}` : item;
  }
  return `[${text}]`;
}

function withoutBlobs(text: string, { limits }: EncodeOptions): Encoded {
  if (longerThan(text, limits.messageBytes)) throw tooLarge(limits);
  return { text, blobs: NO_BLOBS, size: text.length };
}

/** `root` names the value in an error, such as `result`. */
export function encode(value: unknown, root: string, options: EncodeOptions): Encoded {
  const text = simple(value);
  if (text !== undefined) return withoutBlobs(text, options);
  const encoder = new Encoder(options, root);
  return encoder.finish(encoder.value(value, 'live'));
}

/** Encodes a call: `head` says what is called, and `args` are the caller's own. */
export function encodeCall(head: Head, args: readonly unknown[], options: EncodeOptions): Encoded {
  if (args.length > MAX_ARGUMENTS) {
    throw new AlcoveError(
      'LIMIT_EXCEEDED',
      `A call has more than ${MAX_ARGUMENTS} arguments. Pass an array.`,
    );
  }
  const text = simpleList(head, args);
  if (text !== undefined) return withoutBlobs(text, options);
  const encoder = new Encoder(options, 'arguments');
  const wire: Wire[] = [...head];
  for (let index = 0; index < args.length; index++)
    wire.push(encoder.value(args[index], 'live', undefined, index));
  return encoder.finish(wire);
}

export type Head = readonly (string | number | boolean | null)[];

/** Arguments are spread onto the receiver's stack. */
export const MAX_ARGUMENTS = 10_000;
