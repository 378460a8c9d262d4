import { type KeyData, MAX_SUBTLE_TEXT, pack, type SubtleAnswer, unpack } from '../../subtle-wire.ts';
import { assertInternal, expose, INTERNAL, viewOf } from './idl.ts';
import { services } from './services.ts';

type Fields = Record<string, unknown>;

let dataOf: (value: object) => KeyData | undefined;

function sameData(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return a === b;
  for (const key in a) if (!sameData((a as Fields)[key], (b as Fields)[key])) return false;
  for (const key in b) if (!(key in a)) return false;
  return true;
}

export class CryptoKey {
  readonly #data: KeyData;
  /** Copies, so that changing them changes nothing about the key. */
  readonly #algorithm: KeyAlgorithm;
  readonly #usages: KeyUsage[];

  static {
    dataOf = (value) => (#data in value ? value.#data : undefined);
  }

  constructor(key: symbol, data: KeyData) {
    assertInternal(key);
    this.#data = fromWire(data) as KeyData;
    this.#algorithm = fromWire(data.algorithm) as KeyAlgorithm;
    this.#usages = [...data.usages];
  }

  get type(): KeyType {
    return this.#data.type;
  }
  get extractable(): boolean {
    return this.#data.extractable;
  }
  get algorithm(): KeyAlgorithm {
    return this.#algorithm;
  }
  get usages(): KeyUsage[] {
    return this.#usages;
  }

  /** For `structuredClone`. */
  [Symbol.for('alcove.clone')](): CryptoKey {
    return new CryptoKey(INTERNAL, this.#data);
  }

  /** For `assert` and `util`, which must compare keys that cannot be exported. */
  [Symbol.for('alcove.equals')](other: CryptoKey): boolean {
    return #data in other && sameData(this.#data, other.#data);
  }
}
expose('CryptoKey', CryptoKey);

function mapFields(value: object, map: (field: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map(map);
  const fields: Fields = {};
  // A dictionary's members may be inherited.
  for (const key in value) fields[key] = map((value as Fields)[key]);
  return fields;
}

function toWire(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || viewOf(value)) return value;
  const $key = dataOf(value);
  return $key ? { $key } : mapFields(value, toWire);
}

function fromWire(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Uint8Array) return value.slice();
  return '$key' in value ? new CryptoKey(INTERNAL, value.$key as KeyData) : mapFields(value, fromWire);
}

/** The runner takes one operation at a time from an isolate. The others wait here, in its own memory. */
let queue: Promise<unknown> = Promise.resolve();

async function perform(method: string, ...args: unknown[]): Promise<unknown> {
  const message = pack([method, ...args.map(toWire)]);
  if (message.text.length > MAX_SUBTLE_TEXT)
    throw new DOMException('The parameters are too long.', 'DataError');
  const turn = queue.then(() => services.subtle(message));
  queue = turn.then(
    () => {},
    () => {},
  );
  const answer = unpack(await turn) as SubtleAnswer;
  if ('error' in answer) {
    const { name, message } = answer.error;
    throw name === 'TypeError' ? new TypeError(message) : new DOMException(message, name);
  }
  const value = fromWire(answer.value);
  return value instanceof Uint8Array ? value.buffer : value;
}

/** Each method, with the number of its arguments. */
const METHODS = {
  decrypt: 3,
  deriveBits: 3,
  deriveKey: 5,
  digest: 2,
  encrypt: 3,
  exportKey: 2,
  generateKey: 3,
  importKey: 5,
  sign: 3,
  unwrapKey: 7,
  verify: 4,
  wrapKey: 4,
};

export class SubtleCrypto {
  constructor(key?: symbol) {
    assertInternal(key);
  }
}
for (const [method, count] of Object.entries(METHODS)) {
  Reflect.set(SubtleCrypto.prototype, method, (...args: unknown[]) =>
    perform(method, ...args.slice(0, count)),
  );
}
expose('SubtleCrypto', SubtleCrypto);
