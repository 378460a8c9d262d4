// What Web IDL asks of every interface.

/** Gives a class its tag and name, and makes its members enumerable. */
export function expose(
  name: string,
  type: { prototype: object },
  constants: Record<string, number> = {},
): void {
  const { prototype } = type;
  for (const key of Object.getOwnPropertyNames(prototype)) {
    if (key !== 'constructor') Object.defineProperty(prototype, key, { enumerable: true });
  }
  Object.defineProperty(type, 'name', { value: name });
  Object.defineProperty(prototype, Symbol.toStringTag, { value: name, configurable: true });
  for (const [key, value] of Object.entries(constants)) {
    for (const target of [type, prototype]) Object.defineProperty(target, key, { value, enumerable: true });
  }
}

/** Tells a kind without `instanceof`, which would load its script. */
export function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** A view of a `BufferSource`, or `undefined` for anything else. */
export function viewOf(value: unknown): Uint8Array<ArrayBuffer> | undefined {
  if (ArrayBuffer.isView(value))
    return new Uint8Array(value.buffer as ArrayBuffer, value.byteOffset, value.byteLength);
  return value instanceof ArrayBuffer ? new Uint8Array(value) : undefined;
}

export function usvString(value: unknown): string {
  return `${value}`.toWellFormed();
}

export function concat(parts: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    bytes.set(part, offset);
    offset += part.length;
  }
  return bytes;
}

/** The first argument of a constructor that only the runtime may call. */
export const INTERNAL = Symbol();

export function assertInternal(key: unknown): void {
  if (key !== INTERNAL) throw new TypeError('Illegal constructor');
}

/** Gives a class the methods of a list of pairs. They see changes that are made while they run. */
export function iteratePairs<Self>(
  type: { prototype: Self },
  pairsOf: (self: Self) => readonly (readonly [string, unknown])[],
): void {
  function* walk<Item>(self: Self, pick: (name: string, value: unknown) => Item): Generator<Item> {
    for (let index = 0, pair = pairsOf(self)[0]; pair; pair = pairsOf(self)[++index])
      yield pick(pair[0], pair[1]);
  }
  const methods = {
    entries(this: Self) {
      return walk(this, (name, value) => [name, value]);
    },
    keys(this: Self) {
      return walk(this, (name) => name);
    },
    values(this: Self) {
      return walk(this, (_name, value) => value);
    },
    forEach(
      this: Self,
      callback: (value: unknown, name: string, self: Self) => void,
      thisArg?: unknown,
    ): void {
      for (const [name, value] of walk(this, (...pair) => pair)) callback.call(thisArg, value, name, this);
    },
  };
  Object.assign(type.prototype as object, methods, { [Symbol.iterator]: methods.entries });
}

/** Replaces the first pair of that name and drops the others, or else appends. */
export function withPair<Value>(pairs: [string, Value][], pair: [string, Value]): [string, Value][] {
  const first = pairs.findIndex(([name]) => name === pair[0]);
  if (first < 0) return [...pairs, pair];
  return pairs.with(first, pair).filter(([name], index) => index === first || name !== pair[0]);
}
