import { Writable, type WritableOptions } from 'readable-stream';
import { invalidValue } from '../argument-checks.ts';
import { nodeError, notAvailable } from '../errors.ts';
import {
  asBuffer,
  bytesOf,
  type Callback,
  callBack,
  checkCallback,
  dataOf,
  encode,
  viewOf,
} from './arguments.ts';
import { OCTET_CURVES } from './curves.ts';
import { type Digest, fixedDigest } from './digests.ts';
import type { HashState } from './hash.ts';
import type { AsymmetricKey, OctetKey } from './key-material.ts';
import { asymmetricKeyOf } from './key-object.ts';
import { type RsaScheme, signRsa, verifyRsa } from './rsa-signatures.ts';

interface Signer extends RsaScheme {
  key: AsymmetricKey;
  format: 'der' | 'compact';
}

function signerOf(input: unknown, isPrivate: boolean): Signer {
  const key = asymmetricKeyOf(input, isPrivate);
  const options = input as RsaScheme & { dsaEncoding?: string; context?: unknown };
  const { padding, saltLength, dsaEncoding = 'der', context } = options;
  for (const [name, value] of Object.entries({ padding, saltLength }))
    if (value !== undefined && value !== (value | 0)) throw invalidValue(`options.${name}`, value);
  if (dsaEncoding !== 'der' && dsaEncoding !== 'ieee-p1363')
    throw invalidValue('options.dsaEncoding', dsaEncoding);
  if (context !== undefined && viewOf(context, 'options.context').length > 0)
    throw notAvailable('A signature with a context');
  return { key, padding, saltLength, format: dsaEncoding === 'der' ? 'der' : 'compact' };
}

function unsupportedKey({ type }: AsymmetricKey): Error {
  if (type === 'ed25519')
    return nodeError(Error, 'ERR_CRYPTO_UNSUPPORTED_OPERATION', 'Unsupported crypto operation');
  const message = 'operation not supported for this keytype';
  return nodeError(Error, 'ERR_OSSL_EVP_OPERATION_NOT_SUPPORTED_FOR_THIS_KEYTYPE', message);
}

function signHash(signer: Signer, digest: Digest, hashed: Uint8Array): Uint8Array {
  const { key, format } = signer;
  if (key.type === 'rsa') return signRsa(key, digest, hashed, signer);
  if (key.type !== 'ec') throw unsupportedKey(key);
  return key.curve.math.sign(hashed, key.secret as Uint8Array, {
    prehash: false,
    format,
    extraEntropy: true,
  });
}

function verifyHash(signer: Signer, digest: Digest, hashed: Uint8Array, signature: Uint8Array): boolean {
  const { key, format } = signer;
  if (key.type === 'rsa') return verifyRsa(key, digest, hashed, signer, signature);
  if (key.type !== 'ec') throw unsupportedKey(key);
  if (format === 'compact' && signature.length !== 2 * key.curve.size) return false;
  // OpenSSL makes and accepts signatures with either of the two values of S.
  return key.curve.math.verify(signature, hashed, key.point, { prehash: false, format, lowS: false });
}

/** Ed25519 has its own digest, and so takes the message itself. For it, this gives `undefined`. */
function digestFor({ key }: Signer, algorithm: unknown): Digest | undefined {
  const isOwn = key.type === 'ed25519' && (algorithm === undefined || algorithm === null);
  return isOwn ? undefined : fixedDigest(algorithm ?? 'sha256', 'algorithm');
}

/** OpenSSL refuses this only as it works, so a callback gets the error. */
function refuseDigestOfEd25519({ key }: Signer, digest: Digest | undefined): void {
  if (digest && key.type === 'ed25519') throw nodeError(Error, 'ERR_OSSL_INVALID_DIGEST', 'invalid digest');
}

function answer<T>(callback: Callback<T> | undefined, work: () => T): T | undefined {
  if (callback === undefined) return work();
  checkCallback(callback);
  callBack(callback, work);
  return undefined;
}

export function sign(
  algorithm: unknown,
  data: unknown,
  key: unknown,
  callback?: Callback<Buffer>,
): Buffer | undefined {
  const message = bytesOf(data, 'data');
  if (!key) throw noKey();
  const signer = signerOf(key, true);
  const digest = digestFor(signer, algorithm);
  return answer(callback, () => {
    refuseDigestOfEd25519(signer, digest);
    if (digest) return asBuffer(signHash(signer, digest, digest.hash(message)));
    return asBuffer(OCTET_CURVES.ed25519.math.sign(message, signer.key.secret as Uint8Array));
  });
}

export function verify(
  algorithm: unknown,
  data: unknown,
  key: unknown,
  signature: unknown,
  callback?: Callback<boolean>,
): boolean | undefined {
  const message = bytesOf(data, 'data');
  const bytes = viewOf(signature, 'signature');
  const signer = signerOf(key, false);
  const digest = digestFor(signer, algorithm);
  return answer(callback, () => {
    refuseDigestOfEd25519(signer, digest);
    if (digest) return verifyHash(signer, digest, digest.hash(message), bytes);
    const { point } = signer.key as OctetKey;
    // By default the library also accepts encodings that RFC 8032 and OpenSSL refuse.
    return bytes.length === 64 && OCTET_CURVES.ed25519.math.verify(bytes, message, point, { zip215: false });
  });
}

function noKey(): Error {
  return nodeError(Error, 'ERR_CRYPTO_SIGN_KEY_REQUIRED', 'No key provided to sign');
}

const finish = Symbol('finish');

class HashingStream extends Writable {
  readonly #digest: Digest;
  #state: HashState | undefined;

  constructor(algorithm: string, options?: WritableOptions) {
    super(options);
    this.#digest = fixedDigest(algorithm, 'algorithm');
    this.#state = this.#digest.hash.create();
  }

  update(data: string | ArrayBufferView, encoding?: string): this {
    this.#openState().update(dataOf(data, encoding));
    return this;
  }

  override _write(chunk: Buffer, encoding: string, done: () => void): void {
    this.update(chunk, encoding);
    done();
  }

  [finish](): [Digest, Uint8Array] {
    const hashed = this.#openState().digest();
    this.#state = undefined;
    return [this.#digest, hashed];
  }

  #openState(): HashState {
    if (!this.#state) throw nodeError(Error, 'ERR_CRYPTO_INVALID_STATE', 'Not initialised');
    return this.#state;
  }
}

export class Sign extends HashingStream {
  sign(key: unknown, encoding?: string): Buffer | string {
    if (!key) throw noKey();
    return encode(signHash(signerOf(key, true), ...this[finish]()), encoding);
  }
}

export class Verify extends HashingStream {
  verify(key: unknown, signature: unknown, encoding?: string): boolean {
    const signer = signerOf(key, false);
    const bytes = bytesOf(signature, 'signature', encoding);
    // `crypto.verify` gives `false` for this.
    if (signer.key.type === 'ec' && signer.format === 'compact' && bytes.length !== 2 * signer.key.curve.size)
      throw nodeError(Error, 'ERR_CRYPTO_OPERATION_FAILED', 'Malformed signature');
    return verifyHash(signer, ...this[finish](), bytes);
  }
}
