import { equalBytes } from '@noble/ciphers/utils.js';
import { bitLen } from '@noble/curves/utils.js';
import { invalidType, invalidValue } from '../argument-checks.ts';
import { nodeError, notAvailable } from '../errors.ts';
import { bytesOf, checkObject, isBinary } from './arguments.ts';
import { exportKey, importKey, type KeyEncoding } from './key-formats.ts';
import { base64url, type Jwk, writeJwk } from './key-jwk.ts';
import { type AsymmetricKey, publicPart } from './key-material.ts';

type Material = Uint8Array | AsymmetricKey;

/** Kept outside the objects, so that logging or copying a key shows nothing of it. */
const materials = new WeakMap<KeyObject, Material>();

const materialOf = (key: KeyObject): Material => materials.get(key) as Material;
const isCryptoKey = (value: unknown): boolean =>
  Object.prototype.toString.call(value) === '[object CryptoKey]';

/** Only `crypto.subtle` can read a `CryptoKey`, and it does not answer synchronously. */
function cryptoKeyRefusal(): Error {
  const advice = 'Export it with `await crypto.subtle.exportKey()`, and pass the result.';
  return notAvailable('Using a CryptoKey in node:crypto', advice);
}

function wrongKind(actual: string, expected: string): Error {
  const message = `Invalid key object type ${actual}, expected ${expected}.`;
  return nodeError(TypeError, 'ERR_CRYPTO_INVALID_KEY_OBJECT_TYPE', message);
}

export class KeyObject {
  constructor() {
    if (new.target === KeyObject)
      throw invalidType('handle', 'made by a function such as createSecretKey', undefined);
  }

  static from(key: unknown): never {
    throw isCryptoKey(key) ? cryptoKeyRefusal() : invalidType('key', 'an instance of CryptoKey', key);
  }

  get type(): 'secret' | 'public' | 'private' {
    const material = materialOf(this);
    if (material instanceof Uint8Array) return 'secret';
    return material.secret ? 'private' : 'public';
  }

  get [Symbol.toStringTag](): string {
    return 'KeyObject';
  }

  equals(other: KeyObject): boolean {
    if (!materials.has(other)) throw invalidType('otherKeyObject', 'an instance of KeyObject', other);
    const comparable = (material: Material): Uint8Array =>
      material instanceof Uint8Array ? material : bytesOf(JSON.stringify(writeJwk(material)), 'key');
    return (
      this.type === other.type && equalBytes(comparable(materialOf(this)), comparable(materialOf(other)))
    );
  }

  /** An isolate's `structuredClone` calls this. */
  [Symbol.for('alcove.clone')](): KeyObject {
    return toKeyObject(materialOf(this));
  }

  toCryptoKey(): never {
    throw notAvailable(
      'KeyObject.toCryptoKey',
      'Export the key, and pass it to `crypto.subtle.importKey()`.',
    );
  }
}

class SecretKeyObject extends KeyObject {
  get symmetricKeySize(): number {
    return (materialOf(this) as Uint8Array).length;
  }

  export(options: { format?: string } = {}): Buffer | Jwk {
    checkObject(options, 'options');
    const { format = 'buffer' } = options;
    const bytes = materialOf(this) as Uint8Array;
    if (format === 'jwk') return { kty: 'oct', k: base64url(bytes) };
    if (format !== 'buffer') throw invalidValue('options.format', format);
    return Buffer.from(bytes);
  }
}

class AsymmetricKeyObject extends KeyObject {
  get asymmetricKeyType(): string {
    return (materialOf(this) as AsymmetricKey).type;
  }

  get asymmetricKeyDetails(): object {
    const key = materialOf(this) as AsymmetricKey;
    if (key.type === 'rsa') return { modulusLength: bitLen(key.n), publicExponent: key.e };
    return key.type === 'ec' ? { namedCurve: key.curve.name } : {};
  }

  export(options?: KeyEncoding): Buffer | string | Jwk {
    return exportKey(materialOf(this) as AsymmetricKey, options);
  }
}

class PublicKeyObject extends AsymmetricKeyObject {}
class PrivateKeyObject extends AsymmetricKeyObject {}

export function toKeyObject(material: Material): KeyObject {
  const key =
    material instanceof Uint8Array
      ? new SecretKeyObject()
      : new (material.secret ? PrivateKeyObject : PublicKeyObject)();
  materials.set(key, material);
  return key;
}

/** The bytes of a key for HMAC or a cipher. */
export function secretOf(key: unknown, name: string, encoding?: string): Uint8Array {
  if (isCryptoKey(key)) throw cryptoKeyRefusal();
  if (!(key instanceof KeyObject)) return bytesOf(key, name, encoding);
  if (key.type !== 'secret') throw wrongKind(key.type, 'secret');
  return materialOf(key) as Uint8Array;
}

/** Takes PEM, a `KeyObject`, or either in an object with options. A private key serves as a public one too. */
export function asymmetricKeyOf(input: unknown, isPrivate: boolean): AsymmetricKey {
  const isBare =
    typeof input === 'string' || isBinary(input) || input instanceof KeyObject || isCryptoKey(input);
  if (!isBare) checkObject(input, 'key');
  const options = (isBare ? { key: input } : input) as KeyEncoding & { key: unknown };
  const { key } = options;
  if (isCryptoKey(key)) throw cryptoKeyRefusal();
  if (!(key instanceof KeyObject)) return importKey(key, options, isPrivate);
  if (key.type === 'secret' || (isPrivate && key.type === 'public'))
    throw wrongKind(key.type, isPrivate ? 'private' : 'private or public');
  return materialOf(key) as AsymmetricKey;
}

export function createSecretKey(key: unknown, encoding?: string): KeyObject {
  return toKeyObject(bytesOf(key, 'key', encoding).slice());
}

export function createPublicKey(input: unknown): KeyObject {
  const key = (input as { key?: unknown } | undefined)?.key ?? input;
  if (key instanceof KeyObject && key.type !== 'private') throw wrongKind(key.type, 'private');
  return toKeyObject(publicPart(asymmetricKeyOf(input, false)));
}

export function createPrivateKey(input: unknown): KeyObject {
  const key = (input as { key?: unknown } | undefined)?.key ?? input;
  if (key instanceof KeyObject) throw invalidType('key', 'text, binary data or a JWK', key);
  return toKeyObject(asymmetricKeyOf(input, true));
}
