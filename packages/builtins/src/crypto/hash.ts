import type { CHash } from '@noble/hashes/utils.js';
import { Transform, type TransformOptions } from 'readable-stream';
import { invalidValue } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';
import { checkObject, checkString, dataOf, encode, integer } from './arguments.ts';
import { type Digest, findDigest } from './digests.ts';

export type HashState = ReturnType<CHash['create']>;
export type HashOptions = TransformOptions & { outputLength?: number };

export function alreadyDigested(): Error {
  return nodeError(Error, 'ERR_CRYPTO_HASH_FINALIZED', 'Digest already called');
}

function digestNamed(algorithm: unknown): Digest {
  checkString(algorithm, 'algorithm');
  const digest = findDigest(algorithm);
  if (!digest) throw new Error('Digest method not supported');
  return digest;
}

function outputLengthOf(digest: Digest, requested: unknown): number {
  if (requested === undefined) return digest.hash.outputLen;
  const length = integer(requested, 'options.outputLength', 0, 2 ** 32 - 1);
  if (digest.isExtendable || length === digest.hash.outputLen) return length;
  throw nodeError(Error, 'ERR_OSSL_EVP_NOT_XOF_OR_INVALID_LENGTH', 'not XOF or invalid length');
}

function finish(digest: Digest, state: HashState, length: number): Uint8Array {
  return digest.isExtendable
    ? (state as unknown as { xof(length: number): Uint8Array }).xof(length)
    : state.digest();
}

export class Hash extends Transform {
  readonly #digest: Digest;
  readonly #state: HashState;
  readonly #length: number;
  /** Kept, because `digest` may still be called after the stream has ended. */
  #result: Uint8Array | undefined;
  #isDigested = false;

  constructor(algorithm: string | Hash, options?: HashOptions) {
    super(options);
    const isCopy = algorithm instanceof Hash;
    this.#digest = isCopy ? algorithm.#digest : digestNamed(algorithm);
    this.#state = isCopy ? algorithm.#state.clone() : this.#digest.hash.create();
    this.#length = outputLengthOf(this.#digest, options?.outputLength);
  }

  update(data: string | ArrayBufferView, encoding?: string): this {
    if (this.#result) throw alreadyDigested();
    this.#state.update(dataOf(data, encoding));
    return this;
  }

  digest(encoding?: string): Buffer | string {
    if (this.#isDigested) throw alreadyDigested();
    this.#isDigested = true;
    return encode(this.#finish(), encoding);
  }

  copy(options?: HashOptions): Hash {
    if (this.#result) throw alreadyDigested();
    return new Hash(this, options);
  }

  override _transform(chunk: Buffer, encoding: string, done: (error?: Error) => void): void {
    if (this.#result) return done(alreadyDigested());
    this.#state.update(dataOf(chunk, encoding));
    done();
  }

  override _flush(done: () => void): void {
    this.push(encode(this.#finish()));
    done();
  }

  #finish(): Uint8Array {
    this.#result ??= finish(this.#digest, this.#state, this.#length);
    return this.#result;
  }
}

export function hash(
  algorithm: string,
  data: string | ArrayBufferView,
  options: string | { outputEncoding?: string; outputLength?: number } = {},
): Buffer | string {
  const settings = typeof options === 'string' ? { outputEncoding: options } : options;
  checkObject(settings, 'options');
  const { outputEncoding = 'hex', outputLength } = settings;
  checkString(outputEncoding, 'outputEncoding');
  if (outputEncoding !== 'buffer' && !Buffer.isEncoding(outputEncoding))
    throw invalidValue('outputEncoding', outputEncoding);
  const digest = digestNamed(algorithm);
  const state = digest.hash.create().update(dataOf(data));
  return encode(finish(digest, state, outputLengthOf(digest, outputLength)), outputEncoding);
}
