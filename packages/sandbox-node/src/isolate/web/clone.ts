import { kindOf } from './idl.ts';
import { services } from './services.ts';

type Fields = Record<string, unknown>;
type ViewType = new (buffer: ArrayBufferLike, offset: number, length: number) => object;

const ERRORS = { Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError };
const viewKindOf = Object.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Uint8Array.prototype),
  Symbol.toStringTag,
)?.get as () => string | undefined;

function refuse(what: string): never {
  throw new DOMException(`${what} could not be cloned.`, 'DataCloneError');
}

function define(target: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

class Cloner {
  readonly copies = new Map<unknown, unknown>();

  clone(value: unknown): unknown {
    if (typeof value === 'symbol' || typeof value === 'function') refuse(`A ${typeof value}`);
    if (typeof value !== 'object' || value === null) return value;
    if (this.copies.has(value)) return this.copies.get(value);
    const keep = <Copy>(copy: Copy): Copy => {
      this.copies.set(value, copy);
      return copy;
    };
    const kind = kindOf(value);
    const leaf = kind === 'Object' || kind === 'Array' ? undefined : this.#leaf(value, kind);
    if (leaf) return keep(leaf);
    if (value instanceof Map) {
      const map = keep(new Map());
      for (const [key, item] of [...Map.prototype.entries.call(value)])
        map.set(this.clone(key), this.clone(item));
      return map;
    }
    if (value instanceof Set) {
      const set = keep(new Set());
      for (const item of [...Set.prototype.values.call(value)]) set.add(this.clone(item));
      return set;
    }
    if (value instanceof Error) {
      const type = Object.hasOwn(ERRORS, value.name) ? ERRORS[value.name as 'Error'] : Error;
      const error = keep(new type(Object.hasOwn(value, 'message') ? value.message : undefined));
      define(error, 'stack', value.stack, false);
      if (Object.hasOwn(value, 'cause')) define(error, 'cause', this.clone(value.cause), false);
      return error;
    }
    if (
      !/^(Object|Array)$/.test(kind) &&
      (kind in self || /^Intl\.|^WebAssembly\.|Iterator|Generator/.test(kind))
    )
      refuse(`A ${kind}`);
    const copy = keep(Array.isArray(value) ? new Array(value.length) : {});
    for (const key of Object.keys(value)) define(copy, key, this.clone((value as Fields)[key]), true);
    return copy;
  }

  #leaf(value: object, kind: string): object | undefined {
    if (ArrayBuffer.isView(value)) {
      const View = (self as unknown as Fields)[viewKindOf.call(value) ?? 'DataView'] as ViewType;
      const buffer = this.clone(value.buffer) as ArrayBuffer;
      return new View(buffer, value.byteOffset, (value as Uint8Array).length ?? value.byteLength);
    }
    if (value instanceof ArrayBuffer) {
      if (value.detached) refuse('A detached ArrayBuffer');
      const copy = new ArrayBuffer(
        value.byteLength,
        value.resizable ? { maxByteLength: value.maxByteLength } : {},
      );
      new Uint8Array(copy).set(new Uint8Array(value));
      return copy;
    }
    if (value instanceof Date) return new Date(value.getTime());
    if (value instanceof RegExp) return new RegExp(value.source, value.flags);
    if (/^(Number|String|Boolean|BigInt)$/.test(kind)) return Object(value.valueOf());
    // These cannot be changed, or are meant to be shared.
    if (/^(SharedArrayBuffer|CryptoKey|WebAssembly\.Module)$/.test(kind)) return value;
    const { name, message, type, lastModified } = /^(DOMException|Blob|File)$/.test(kind)
      ? (value as File & Error)
      : ({} as File & Error);
    if (kind === 'DOMException') return new DOMException(message, name);
    if (kind === 'Blob') return (value as Blob).slice(0, undefined, type);
    return kind === 'File' ? new File([value as File], name, { type, lastModified }) : undefined;
  }
}

/** Clones `value`, and gives what has become of each item of `transfer` too. */
export function cloneWithTransfer(
  value: unknown,
  transfer: Iterable<unknown>,
): { copy: unknown; moved: unknown[] } {
  const items = [...transfer];
  if (new Set(items).size < items.length) refuse('Something that is listed twice for transfer');
  const cloner = new Cloner();
  // Nothing is given up until the whole value has been cloned.
  const moves = items.map((item): (() => unknown) => {
    const kind = kindOf(item);
    if (item instanceof ArrayBuffer) {
      cloner.clone(item);
      return () => item.transfer(0);
    }
    if (kind === 'MessagePort') {
      const { port, move } = services
        .need<typeof import('./messaging.ts')>('messaging')
        .successorOf(item as never);
      cloner.copies.set(item, port);
      return move;
    }
    if (!/^(Read|Writ)ableStream$/.test(kind) || (item as ReadableStream).locked)
      refuse(`A ${kind} that is listed for transfer`);
    const { readable, writable } = new TransformStream();
    const reads = kind === 'ReadableStream';
    cloner.copies.set(item, reads ? readable : writable);
    return () =>
      (reads ? (item as ReadableStream).pipeTo(writable) : readable.pipeTo(item as WritableStream)).catch(
        () => {},
      );
  });
  const copy = cloner.clone(value);
  for (const move of moves) move();
  return { copy, moved: items.map((item) => cloner.copies.get(item)) };
}

export function structuredClone(
  ...args: [value: unknown, options?: StructuredSerializeOptions | null]
): unknown {
  if ((args.length as number) === 0) throw new TypeError('structuredClone needs a value.');
  return cloneWithTransfer(args[0], args[1]?.transfer ?? []).copy;
}
