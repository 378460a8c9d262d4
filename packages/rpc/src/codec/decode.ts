import { AlcoveError, ProtocolViolation, printable } from '@alcove/protocol';
import { uniformStack } from '@alcove/protocol/stack-frames';
import { MAX_ARGUMENTS } from './encode.ts';
import { tooDeep, tooLarge } from './refusals.ts';
import { longerThan, type MessageLimits, Tag } from './wire.ts';

/** Gives the local stub for a reference. */
export interface Importer {
  import(tag: number, id: number): unknown;
}

export interface DecodeOptions {
  limits: MessageLimits;
  importer?: Importer;
  /** The plugin that sent the value. The text of its errors is made safe to print. */
  sender?: string;
  /** Rewrites the stack of each error. */
  readableStack?: ((stack: string) => string) | undefined;
}

type Fields = Record<string, unknown>;

const { parse } = JSON;
const VIEW =
  /^(DataView|(Int|Uint)(8|16|32)Array|Uint8ClampedArray|Float(16|32|64)Array|Big(Int|Uint)64Array)$/;
const ERRORS = new Map<string, ErrorConstructor>(
  [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError].map((type) => [type.name, type]),
);

function check(condition: boolean): asserts condition {
  if (!condition) throw new ProtocolViolation('a malformed value');
}

function text(wire: unknown): string {
  check(typeof wire === 'string');
  return wire;
}

function whole(wire: unknown): number {
  check(Number.isSafeInteger(wire) && (wire as number) >= 0);
  return wire as number;
}

function record(wire: unknown): Fields {
  check(typeof wire === 'object' && wire !== null && !Array.isArray(wire));
  return wire as Fields;
}

/** Defines, never assigns: an assignment to `__proto__` would run its setter. */
function define(target: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

/** Walks breadth first, as the encoder does. */
class Decoder {
  readonly #options: DecodeOptions;
  readonly #blobs: (ArrayBuffer | undefined)[];
  readonly #seen: unknown[] = [];
  readonly #unfilled: (() => void)[] = [];

  constructor(blobs: ArrayBuffer[], options: DecodeOptions) {
    this.#blobs = blobs;
    this.#options = options;
  }

  finish<T>(value: T): T {
    for (const fill of this.#unfilled) fill();
    return value;
  }

  value(wire: unknown, depth: number): unknown {
    if (typeof wire !== 'object' || wire === null) return wire;
    if (!Array.isArray(wire)) return this.#fields(wire as Fields, depth);
    switch (wire[0]) {
      case Tag.undefined:
        return undefined;
      case Tag.number:
        return Number(text(wire[1]));
      case Tag.bigint:
        return text(wire[1]).startsWith('-') ? -BigInt(`0x${wire[1].slice(1)}`) : BigInt(`0x${wire[1]}`);
      case Tag.seen:
        check(whole(wire[1]) < this.#seen.length);
        return this.#seen[wire[1]];
      case Tag.function:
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

  #nested(fields: Fields, depth: number): Fields {
    return this.#container(fields, depth, () => {
      for (const key of Object.keys(fields)) {
        const field = fields[key];
        // JSON.parse made every key an own property, `__proto__` too, so this runs no setter.
        if (!isSimple(field)) fields[key] = this.value(field, depth + 1);
      }
    });
  }

  #object(wire: unknown[], depth: number): unknown {
    const item = (index: number): unknown => this.value(wire[index], depth + 1);
    switch (wire[0]) {
      case Tag.array: {
        const array: unknown[] = [];
        return this.#container(array, depth, () => {
          for (let index = 1; index < wire.length; index++) array.push(item(index));
        });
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
    this.#seen.push(value);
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
  try {
    const wire = parse(source);
    if (isCall) check(Array.isArray(wire) && wire.length <= 2 * MAX_ARGUMENTS);
    if (isCall ? wire.every(isSimple) : isSimple(wire)) return wire;
    const decoder = new Decoder(blobs, options);
    return decoder.finish(
      isCall ? wire.map((item: unknown) => decoder.value(item, 0)) : decoder.value(wire, 0),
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
