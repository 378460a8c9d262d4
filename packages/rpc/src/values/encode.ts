import { AlcoveError } from '../errors.ts';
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

class Encoder {
  readonly #options: EncodeOptions;
  readonly #root: string;
  readonly #path: (string | number)[] = [];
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
    const text = stringify(wire);
    const { limits } = this.#options;
    if (longerThan(text, limits.messageBytes - this.#binaryBytes)) throw tooLarge(limits);
    return { text, blobs: this.#blobs, size: text.length + this.#binaryBytes };
  }

  child(key: string | number, value: unknown, mode: Mode): Wire {
    this.#path.push(key);
    const wire = this.value(value, mode, this.#path.length - (this.#root === 'arguments' ? 1 : 0));
    this.#path.pop();
    return wire;
  }

  value(value: unknown, mode: Mode, depth: number): Wire {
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
      case 'symbol':
        return this.#refuse('symbol', mode);
      case 'function':
        if (mode !== 'live') return [Tag.undefined];
        return this.#options.exporter?.function(value as () => unknown) ?? this.#refuse('function', mode);
      default:
        return value === null ? null : this.#object(value as object, mode, depth);
    }
  }

  #object(value: object, mode: Mode, depth: number): Wire {
    this.#seen ??= new Map();
    const seen = this.#seen.get(value);
    if (seen !== undefined) return [Tag.seen, seen];
    if (depth >= this.#options.limits.messageDepth) throw tooDeep(this.#options.limits);
    this.#seen.set(value, this.#seen.size);

    if (Array.isArray(value)) return this.#array(value, mode);
    const prototype = Object.getPrototypeOf(value);
    const plain = prototype === Object.prototype || prototype === null;
    if (plain && !(Symbol.asyncIterator in value)) return this.#fields(value, mode);

    const wire = this.#instance(value, mode);
    if (wire !== undefined) return wire;
    this.#seen.delete(value);
    return [Tag.undefined];
  }

  #array(value: unknown[], mode: Mode): Wire {
    const keys = Object.keys(value);
    const { length } = value;
    if (keys.length !== length || (length > 0 && keys[length - 1] !== String(length - 1))) {
      // Holes cost nothing to send, but the receiver pays for each when it walks the array.
      if (length > this.#options.limits.messageBytes) throw tooLarge(this.#options.limits);
      return [Tag.keyedArray, length, this.#fields(value, mode, keys)];
    }
    const wire: Wire[] = [Tag.array];
    for (let index = 0; index < length; index++) wire.push(this.child(index, value[index], mode));
    return wire;
  }

  #fields(value: object, mode: Mode, keys: string[] = Object.keys(value)): Wire {
    let wire: Record<string, Wire> = {};
    // The decoder meets the keys in the order of a plain object, which a proxy or an error may not have.
    if (mode !== 'live') keys = Object.keys(Object.fromEntries(keys.map((key) => [key, 0])));
    for (const key of keys) {
      const field = (value as Fields)[key];
      if (mode !== 'live' && typeof field === 'function') continue;
      this.#spend(key.length);
      const encoded = this.child(key, field, mode);
      if (key === '__proto__') wire = { ...wire, [key]: encoded };
      else wire[key] = encoded;
    }
    return wire;
  }

  /** Kinds are told by their tag: `instanceof` would load every lazy global of an isolate. */
  #instance(value: object, mode: Mode): Wire | undefined {
    if (value instanceof Error) return this.#error(value);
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
        return this.#items(Tag.map, [...(value as Map<unknown, unknown>)].flat(), mode);
      case 'Set':
        return this.#items(Tag.set, [...(value as Set<unknown>)], mode);
      case 'Number':
      case 'String':
      case 'Boolean':
      case 'BigInt':
        return [Tag.boxed, this.value(value.valueOf(), mode, 0)];
      case 'Error':
      case 'DOMException':
        return this.#error(value as Error);
      case 'Blob':
      case 'File':
        return this.#blob(value as File, kind);
    }
    if (kind === 'AbortSignal' || kind === 'ReadableStream' || Symbol.asyncIterator in value) {
      return mode === 'live' ? this.#live(value, kind) : undefined;
    }
    if ((kind !== 'Object' && kind in globalThis) || /^Intl\.|^WebAssembly\.|Iterator|Generator/.test(kind)) {
      this.#refuse(kind, mode);
      return undefined;
    }
    // An object literal from another realm is still plain. A class instance crosses as its data.
    const plain = Object.getPrototypeOf(Object.getPrototypeOf(value)) === null;
    return this.#fields(value, mode === 'live' && !plain ? 'data' : mode);
  }

  #live(value: object, kind: string): Wire {
    const { exporter } = this.#options;
    if (!exporter) return this.#refuse(kind === 'Object' ? 'async iterable' : kind, 'live');
    if (kind === 'ReadableStream') return exporter.stream(value as ReadableStream);
    if (kind !== 'AbortSignal') return exporter.iterable(value as AsyncIterable<unknown>);
    const signal = value as AbortSignal;
    if (!signal.aborted) return exporter.signal(signal);
    return [Tag.abortedSignal, this.child('reason', signal.reason, 'lenient')];
  }

  #items(tag: number, items: unknown[], mode: Mode): Wire {
    const perEntry = tag === Tag.map ? 2 : 1;
    return [tag, ...items.map((item, index) => this.child(Math.floor(index / perEntry), item, mode))];
  }

  #error(error: Error): Wire {
    const inherited = ERROR_FIELDS.filter((key) => (error as unknown as Fields)[key] !== undefined);
    const keys = [...Object.keys(error), ...inherited].filter((key) => !/^(name|message|stack)$/.test(key));
    const stack = this.#options.stacks && typeof error.stack === 'string' ? error.stack : null;
    return [
      Tag.error,
      String(error.name),
      String(error.message),
      stack,
      this.#fields(error, 'lenient', keys),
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
    return this.#blobs.push(new Uint8Array(buffer, offset, length).slice().buffer) - 1;
  }

  #spendBinary(bytes: number): void {
    this.#binaryBytes += bytes;
    this.#spend(bytes);
  }

  #spend(bytes: number): void {
    this.#leastBytes += bytes;
    if (this.#leastBytes > this.#options.limits.messageBytes) throw tooLarge(this.#options.limits);
  }

  #refuse(kind: string, mode: Mode): Wire {
    if (mode === 'lenient') return [Tag.undefined];
    throw cannotCross(this.#root, this.#path, kind);
  }
}

/** `root` names the value in an error, such as `result`. */
export function encode(value: unknown, root: string, options: EncodeOptions): Encoded {
  const encoder = new Encoder(options, root);
  return encoder.finish(encoder.value(value, 'live', 0));
}

/** Encodes a call: `head` says what is called, and `args` are the caller's own. */
export function encodeCall(head: Head, args: readonly unknown[], options: EncodeOptions): Encoded {
  const encoder = new Encoder(options, 'arguments');
  if (args.length > MAX_ARGUMENTS) {
    throw new AlcoveError(
      'LIMIT_EXCEEDED',
      `A call has more than ${MAX_ARGUMENTS} arguments. Pass an array.`,
    );
  }
  const wire: Wire[] = [...head];
  for (let index = 0; index < args.length; index++) wire.push(encoder.child(index, args[index], 'live'));
  return encoder.finish(wire);
}

export type Head = readonly (string | number | boolean | null)[];

/** Arguments are spread onto the receiver's stack. */
export const MAX_ARGUMENTS = 10_000;
