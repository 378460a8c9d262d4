import { bytesToNumberBE, numberToVarBytesBE } from '@noble/curves/utils.js';
import { invalidValue } from '../argument-checks.ts';
import { nodeError, notAvailable } from '../errors.ts';
import {
  asBuffer,
  bytesOf,
  type Callback,
  callBack,
  checkCallback,
  checkObject,
  checkString,
  encode,
} from './arguments.ts';
import { type Curve, curveNamed, OCTET_CURVES } from './curves.ts';
import { type AsymmetricKey, type EcKey, ecPrivateKey } from './key-material.ts';
import { asymmetricKeyOf } from './key-object.ts';

const HYBRID_PREFIX = 6;

function failed(message: string): Error {
  return nodeError(Error, 'ERR_CRYPTO_OPERATION_FAILED', message);
}

/** The secret is the X coordinate, which follows the prefix of a compressed point. */
function ecSecret({ curve, secret }: EcKey, point: Uint8Array): Uint8Array {
  return curve.math.getSharedSecret(secret as Uint8Array, point, true).slice(1);
}

function formatPoint(curve: Curve, bytes: Uint8Array, given?: string): Uint8Array {
  const format = given || 'uncompressed';
  if (format !== 'compressed' && format !== 'uncompressed' && format !== 'hybrid')
    throw nodeError(TypeError, 'ERR_CRYPTO_ECDH_INVALID_FORMAT', `Invalid ECDH format: ${format}`);
  const point = curve.math.Point.fromBytes(bytes);
  const result = point.toBytes(format === 'compressed');
  if (format === 'hybrid') result[0] = HYBRID_PREFIX + Number(point.y & 1n);
  return result;
}

/** The library does not read the hybrid form, which is the uncompressed one with Y's last bit in its prefix. */
function readPoint(curve: Curve, bytes: Uint8Array): Uint8Array | undefined {
  const isHybrid = bytes[0] === HYBRID_PREFIX + ((bytes.at(-1) ?? 0) & 1);
  const point = isHybrid ? bytes.with(0, 4) : bytes;
  return curve.math.utils.isValidPublicKey(point) ? point : undefined;
}

export class ECDH {
  readonly #curve: Curve;
  #key: EcKey | undefined;

  constructor(curve: string) {
    checkString(curve, 'curve');
    this.#curve = curveNamed(curve);
  }

  static convertKey(
    key: unknown,
    name: string,
    inputEncoding?: string,
    outputEncoding?: string,
    format?: string,
  ): Buffer | string {
    checkString(name, 'curve');
    const curve = curveNamed(name);
    const bytes = bytesOf(key, 'key', inputEncoding);
    if (bytes.length === 0) return '';
    const point = readPoint(curve, bytes);
    if (!point) throw failed('Failed to convert Buffer to EC_POINT');
    return encode(formatPoint(curve, point, format), outputEncoding);
  }

  generateKeys(encoding?: string, format?: string): Buffer | string {
    this.#key = ecPrivateKey(this.#curve, this.#curve.math.utils.randomSecretKey());
    return this.getPublicKey(encoding, format);
  }

  computeSecret(otherKey: unknown, inputEncoding?: string, outputEncoding?: string): Buffer | string {
    const point = readPoint(this.#curve, bytesOf(otherKey, 'key', inputEncoding));
    if (!this.#key) throw nodeError(RangeError, 'ERR_CRYPTO_INVALID_KEYPAIR', 'Invalid key pair');
    if (!point)
      throw nodeError(
        Error,
        'ERR_CRYPTO_ECDH_INVALID_PUBLIC_KEY',
        'Public key is not valid for specified curve',
      );
    return encode(ecSecret(this.#key, point), outputEncoding);
  }

  getPublicKey(encoding?: string, format?: string): Buffer | string {
    if (!this.#key) throw failed('Failed to get ECDH public key');
    return encode(formatPoint(this.#curve, this.#key.point, format), encoding);
  }

  /** As in Node, without leading zeros. */
  getPrivateKey(encoding?: string): Buffer | string {
    if (!this.#key?.secret) throw failed('Failed to get ECDH private key');
    return encode(numberToVarBytesBE(bytesToNumberBE(this.#key.secret)), encoding);
  }

  setPrivateKey(key: unknown, encoding?: string): this {
    const scalar = bytesOf(key, 'key', encoding);
    try {
      this.#key = ecPrivateKey(this.#curve, scalar);
    } catch {
      throw nodeError(
        RangeError,
        'ERR_CRYPTO_INVALID_KEYTYPE',
        'Private key is not valid for specified curve.',
      );
    }
    return this;
  }

  setPublicKey(): never {
    throw notAvailable('ECDH.setPublicKey', 'setPrivateKey also sets the public key.');
  }
}

function agree(own: AsymmetricKey, other: AsymmetricKey): Buffer {
  if (own.type === 'ec' && other.type === 'ec') {
    if (own.curve === other.curve) return asBuffer(ecSecret(own, other.point));
    throw nodeError(Error, 'ERR_OSSL_MISMATCHING_DOMAIN_PARAMETERS', 'mismatching domain parameters');
  }
  if (own.type !== 'x25519' || other.type !== 'x25519') {
    const message = `Incompatible key types for Diffie-Hellman: ${own.type} and ${other.type}`;
    throw nodeError(Error, 'ERR_CRYPTO_INCOMPATIBLE_KEY', message);
  }
  try {
    return asBuffer(OCTET_CURVES.x25519.math.getSharedSecret(own.secret as Uint8Array, other.point));
  } catch {
    throw nodeError(Error, 'ERR_OSSL_FAILED_DURING_DERIVATION', 'failed during derivation');
  }
}

export function diffieHellman(
  options: { privateKey: unknown; publicKey: unknown },
  callback?: Callback<Buffer>,
): Buffer | undefined {
  checkObject(options, 'options');
  for (const name of ['privateKey', 'publicKey'] as const)
    if (!options[name]) throw invalidValue(`options.${name}`, options[name]);
  const [own, other] = [asymmetricKeyOf(options.privateKey, true), asymmetricKeyOf(options.publicKey, false)];
  if (callback === undefined) return agree(own, other);
  checkCallback(callback);
  callBack(callback, () => agree(own, other));
  return undefined;
}
