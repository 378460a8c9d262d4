// What Web IDL asks of every interface.

/** Gives a class its tag and name, and makes its members enumerable. */
export function expose(name: string, type: { prototype: object }): void {
  const { prototype } = type;
  for (const key of Object.getOwnPropertyNames(prototype)) {
    if (key !== 'constructor') Object.defineProperty(prototype, key, { enumerable: true });
  }
  Object.defineProperty(type, 'name', { value: name });
  Object.defineProperty(prototype, Symbol.toStringTag, { value: name, configurable: true });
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

/** The first argument of a constructor that only the runtime may call. */
export const INTERNAL = Symbol();

export function assertInternal(key: unknown): void {
  if (key !== INTERNAL) throw new TypeError('Illegal constructor');
}
