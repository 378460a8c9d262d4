import { AlcoveError, ProtocolViolation, printable } from '@alcove/protocol';
import { uniformStack } from '@alcove/protocol/stack-frames';
import { check, type Fields, record, text, whole } from './checks.ts';
import { MAX_ARGUMENTS } from './encode.ts';
import { nodeBuffer } from './node-buffers.ts';
import { tooDeep, tooLarge } from './refusals.ts';
import { webValueFromWire } from './web-values.ts';
import { longerThan, type MessageLimits, Tag } from './wire.ts';

/** Gives the local stub for a reference. */
export interface Importer {
  import(tag: number, id: number): unknown;
  /** Called on `holder`, `stub` is to call the method at `index` of `table`. */
  bindMethod(holder: object, stub: object, table: object, index: number): void;
}

export interface DecodeOptions {
  limits: MessageLimits;
  importer?: Importer;
  /** The plugin that sent the value. The text of its errors is made safe to print. */
  sender?: string;
  /** Rewrites the stack of each error. */
  readableStack?: ((stack: string) => string) | undefined;
}

const { parse } = JSON;
const SEEN = new RegExp(`\\[${Tag.seen},(\\d+)\\]`, 'g');
const VIEW =
  /^(DataView|(Int|Uint)(8|16|32)Array|Uint8ClampedArray|Float(16|32|64)Array|Big(Int|Uint)64Array)$/;
const ERRORS = new Map<string, ErrorConstructor>(
  [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError].map((type) => [type.name, type]),
);

/** Defines, never assigns: an assignment to `__proto__` would run its setter. */
function define(target: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

/** The numbers of the objects that `source` may refer back to. A match inside a string costs only its entry. */
function sharedObjects(source: string): Map<number, unknown> | undefined {
  if (!source.includes(`[${Tag.seen},`)) return undefined;
  const shared = new Map<number, unknown>();
  for (const [, number] of source.matchAll(SEEN)) shared.set(Number(number), undefined);
  return shared;
}

/**
 * Walks breadth first, as the encoder does. It turns what `JSON.parse` gave into the value where it lies, and keeps
 * nothing for each object, so that a value needs little more memory than its JSON.
 */
class Decoder {
  readonly #options: DecodeOptions;
  readonly #blobs: (ArrayBuffer | undefined)[];
  readonly #shared: Map<number, unknown> | undefined;
  /** The containers at `#depth` whose members are still in wire form, or functions that fill a container. */
  #unfilled: (Fields | unknown[] | (() => void))[] = [];
  readonly #longArrays: { array: unknown[]; parts: number; depth: number }[] = [];
  #depth = 0;
  #objects = 0;

  constructor(source: string, blobs: ArrayBuffer[], options: DecodeOptions) {
    this.#blobs = blobs;
    this.#options = options;
    this.#shared = sharedObjects(source);
  }

  /** `nextJson` parses the next part of the message. */
  finish<T>(value: T, nextJson: () => unknown): T {
    this.#fillAll();
    for (const { array, parts, depth } of this.#longArrays) {
      for (let count = 0; count < parts; count++) {
        const part = nextJson();
        check(Array.isArray(part) && part.shift() === Tag.array);
        this.#depth = depth + 1;
        this.#fill(part, depth);
        this.#fillAll();
        for (const item of part) array.push(item);
      }
    }
    return value;
  }

  #fillAll(): void {
    while (this.#unfilled.length > 0) {
      const level = this.#unfilled;
      const depth = this.#depth++;
      this.#unfilled = [];
      for (const container of level) {
        if (typeof container === 'function') container();
        else this.#fill(container, depth);
      }
    }
  }

  value(wire: unknown, depth: number): unknown {
    if (typeof wire !== 'object' || wire === null) return wire;
    if (!Array.isArray(wire)) return this.#fields(wire as Fields, depth);
    switch (wire.length === 0 ? Tag.array : wire[0]) {
      case Tag.array:
        wire.shift();
        return wire.every(isSimple) ? this.#keep(wire, depth) : this.#nested(wire, depth);
      case Tag.undefined:
        return undefined;
      case Tag.number:
        return Number(text(wire[1]));
      case Tag.bigint:
        return text(wire[1]).startsWith('-') ? -BigInt(`0x${wire[1].slice(1)}`) : BigInt(`0x${wire[1]}`);
      case Tag.seen: {
        const shared = this.#shared?.get(whole(wire[1]));
        check(shared !== undefined);
        return shared;
      }
      case Tag.function:
      case Tag.syncFunction:
      case Tag.returned:
        return this.#reference(wire);
      default:
        return this.#object(wire, depth);
    }
  }

  #fields(fields: Fields, depth: number): Fields {
    for (const key in fields) if (!isSimple(fields[key])) return this.#nested(fields, depth);
    return this.#keep(fields, depth);
  }

  #nested<T extends Fields | unknown[]>(container: T, depth: number): T {
    this.#unfilled.push(depth === this.#depth ? container : () => this.#fill(container, depth));
    return this.#keep(container, depth);
  }

  #fill(container: Fields | unknown[], depth: number): void {
    if (Array.isArray(container)) {
      for (let index = 0; index < container.length; index++)
        container[index] = this.value(container[index], depth + 1);
      return;
    }
    for (const key of Object.keys(container)) {
      const field = container[key];
      if (isSimple(field)) continue;
      // JSON.parse made every key an own property, `__proto__` too, so this runs no setter.
      container[key] =
        Array.isArray(field) && field[0] === Tag.method
          ? this.#method(field, container)
          : this.value(field, depth + 1);
    }
  }

  #method([, method, table, index]: unknown[], holder: Fields): unknown {
    check(Array.isArray(method) && [Tag.function, Tag.syncFunction, Tag.returned].includes(method[0]));
    check(Array.isArray(table) && table[0] === Tag.function);
    const stub = this.#reference(method) as object;
    this.#options.importer?.bindMethod(holder, stub, this.#reference(table) as object, whole(index));
    return stub;
  }

  #object(wire: unknown[], depth: number): unknown {
    const item = (index: number): unknown => this.value(wire[index], depth + 1);
    switch (wire[0]) {
      case Tag.longArray: {
        const array: unknown[] = [];
        this.#longArrays.push({ array, parts: whole(wire[1]), depth });
        return this.#keep(array, depth);
      }
      case Tag.keyedArray: {
        if (whole(wire[1]) > this.#options.limits.messageBytes) throw tooLarge(this.#options.limits);
        const array: unknown[] = [];
        return this.#container(array, depth, () => {
          for (const [key, field] of Object.entries(record(wire[2])))
            define(array, key, this.value(field, depth + 1), true);
          array.length = whole(wire[1]);
        });
      }
      case Tag.map: {
        const map = new Map();
        return this.#container(map, depth, () => {
          for (let index = 1; index < wire.length; index += 2) map.set(item(index), item(index + 1));
        });
      }
      case Tag.set: {
        const set = new Set();
        return this.#container(set, depth, () => {
          for (let index = 1; index < wire.length; index++) set.add(item(index));
        });
      }
      case Tag.error:
        return this.#error(wire, depth);
      case Tag.abortedSignal: {
        const controller = new AbortController();
        this.#keep(controller.signal, depth);
        controller.abort(item(1));
        return controller.signal;
      }
      default:
        return this.#keep(this.#leaf(wire), depth);
    }
  }

  #leaf(wire: unknown[]): unknown {
    switch (wire[0]) {
      case Tag.date:
        return new Date(Number(text(wire[1])));
      case Tag.regExp:
        return new RegExp(text(wire[1]), text(wire[2]));
      case Tag.buffer:
        return this.#blob(wire[1]);
      case Tag.view: {
        check(VIEW.test(text(wire[1])));
        if (wire[3] === 'Buffer') return nodeBuffer(this.#blob(wire[2]));
        const View = (globalThis as unknown as Fields)[text(wire[1])] as new (buffer: ArrayBuffer) => unknown;
        return new View(this.#blob(wire[2]));
      }
      case Tag.boxed:
        check(!Array.isArray(wire[1]) || wire[1][0] === Tag.number || wire[1][0] === Tag.bigint);
        return Object(Array.isArray(wire[1]) ? this.value(wire[1], 0) : wire[1]);
      case Tag.blob: {
        const [parts, type] = [[this.#blob(wire[1])], text(wire[2])];
        if (wire.length === 3) return new Blob(parts, { type });
        return new File(parts, text(wire[3]), { type, lastModified: Number(wire[4]) });
      }
      case Tag.url:
      case Tag.searchParams:
      case Tag.headers:
      case Tag.request:
      case Tag.response:
        return webValueFromWire(wire, (part) => {
          check(Array.isArray(part) && [Tag.buffer, Tag.stream, Tag.signal].includes(part[0]));
          return this.#leaf(part);
        });
      default:
        check(wire[0] === Tag.iterable || wire[0] === Tag.stream || wire[0] === Tag.signal);
        return this.#reference(wire);
    }
  }

  #error(wire: unknown[], depth: number): Error {
    const { sender, readableStack = String } = this.#options;
    // Applications print a plugin's errors as they are, so their text must be safe for a terminal.
    const clean = (part: unknown): string => (sender === undefined ? text(part) : printable(text(part)));
    const [name, message] = [clean(wire[1]), clean(wire[2])];
    const error = this.#keep(
      name === 'AggregateError' ? new AggregateError([], message) : new (ERRORS.get(name) ?? Error)(message),
      depth,
    );
    if (error.name !== name) define(error, 'name', name, false);
    const stack = wire[3] === null ? `${name}: ${message}` : uniformStack(name, message, text(wire[3]));
    define(error, 'stack', clean(readableStack(stack)), false);
    this.#unfilled.push(() => this.#fillError(error, record(wire[4]), depth));
    return error;
  }

  #fillError(error: Error, fields: Fields, depth: number): void {
    for (const [key, field] of Object.entries(fields)) {
      check(!/^(name|message|stack)$/.test(key));
      const value = this.value(field, depth + 1);
      // A field that hides a method would make `String(error)` or `await` fail in the receiver.
      if (key in Object.prototype || typeof value === 'function') continue;
      const shown = key === 'code' && typeof value === 'string' ? printable(value) : value;
      define(error, key, shown, key !== 'cause' && key !== 'errors');
    }
  }

  #reference(wire: unknown[]): unknown {
    const { importer } = this.#options;
    check(importer !== undefined);
    return importer.import(wire[0] as number, whole(wire[1]));
  }

  /** Each blob is used once. Otherwise a small message could decode to many copies of it. */
  #blob(wire: unknown): ArrayBuffer {
    const blob = this.#blobs[whole(wire)];
    check(blob !== undefined);
    this.#blobs[wire as number] = undefined;
    return blob;
  }

  #container<T>(value: T, depth: number, fill: () => void): T {
    this.#unfilled.push(fill);
    return this.#keep(value, depth);
  }

  #keep<T>(value: T, depth: number): T {
    if (depth >= this.#options.limits.messageDepth) throw tooDeep(this.#options.limits);
    if (this.#shared?.has(this.#objects)) this.#shared.set(this.#objects, value);
    this.#objects++;
    return value;
  }
}

function isSimple(wire: unknown): boolean {
  return typeof wire !== 'object' || wire === null;
}

function read(source: string, blobs: ArrayBuffer[], options: DecodeOptions, isCall: boolean): unknown {
  let room = options.limits.messageBytes;
  for (const blob of blobs) room -= blob.byteLength;
  if (longerThan(source, room)) throw tooLarge(options.limits);
  let at = 0;
  const nextJson = (): ReturnType<typeof parse> => {
    const start = at;
    at = source.indexOf('\t', start) + 1 || source.length + 1;
    return parse(source.slice(start, at - 1));
  };
  try {
    const wire = nextJson();
    if (isCall) check(Array.isArray(wire) && wire.length <= 2 * MAX_ARGUMENTS);
    if (isCall ? wire.every(isSimple) : isSimple(wire)) return wire;
    const decoder = new Decoder(source, blobs, options);
    return decoder.finish(
      isCall ? wire.map((item: unknown) => decoder.value(item, 0)) : decoder.value(wire, 0),
      nextJson,
    );
  } catch (error) {
    throw error instanceof AlcoveError ? error : new ProtocolViolation('a malformed value');
  }
}

/** Throws an `AlcoveError` for a value past a limit, and a `ProtocolViolation` for a malformed one. */
export function decode(source: string, blobs: ArrayBuffer[], options: DecodeOptions): unknown {
  return read(source, blobs, options, false);
}

export function decodeCall(source: string, blobs: ArrayBuffer[], options: DecodeOptions): unknown[] {
  return read(source, blobs, options, true) as unknown[];
}
