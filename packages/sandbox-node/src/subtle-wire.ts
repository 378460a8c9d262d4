/** A `crypto.subtle` call or its result: JSON, with all binary data in one buffer beside it. */
export interface SubtleMessage {
  text: string;
  bytes: ArrayBuffer;
}

/** A key lives in its isolate, so it counts against that isolate's memory and the runner keeps nothing. */
export interface KeyData {
  type: KeyType;
  extractable: boolean;
  algorithm: KeyAlgorithm;
  usages: KeyUsage[];
  /** Raw bytes for a secret key, SPKI for a public one, PKCS #8 for a private one. */
  material: Uint8Array<ArrayBuffer>;
}

export type SubtleAnswer = { value: unknown } | { error: { name: string; message: string } };

export const MAX_SUBTLE_TEXT = 64 * 1024;

export function pack(value: unknown): SubtleMessage {
  const parts: [Uint8Array, number][] = [];
  let size = 0;
  const text = JSON.stringify(value, function (this: Record<string, unknown>, key, field) {
    // `field` has been through `toJSON`, which a Buffer has.
    const raw = this[key];
    const isView = ArrayBuffer.isView(raw);
    if (!isView && !(raw instanceof ArrayBuffer)) return field;
    const part = isView ? new Uint8Array(raw.buffer, raw.byteOffset, raw.byteLength) : new Uint8Array(raw);
    parts.push([part, size]);
    size += part.length;
    return { $bytes: [size - part.length, part.length] };
  });
  const bytes = new Uint8Array(size);
  for (const [part, offset] of parts) bytes.set(part, offset);
  return { text, bytes: bytes.buffer };
}

/** Where text or a list belongs, a view would be spelt out byte by byte, on the runner's main thread. */
const ONLY_BYTES = { [Symbol.toPrimitive]: { value: () => '' }, [Symbol.iterator]: { value: undefined } };

/** Binary data comes out as views of `bytes`, so that a short text cannot unfold into many copies. */
export function unpack({ text, bytes }: SubtleMessage): unknown {
  return JSON.parse(text, (_key, field) => {
    if (!field?.$bytes) return field;
    const [offset, length] = field.$bytes;
    return Object.defineProperties(new Uint8Array(bytes, offset, length), ONLY_BYTES);
  });
}
