import { Transform, type TransformOptions } from 'readable-stream';
import { nodeError } from '../errors.ts';
import { bytesOf, checkString, dataOf, wrongValue } from './arguments.ts';
import { AuthenticatedMode } from './authenticated-modes.ts';
import { cipherNamed, startCipher } from './cipher-list.ts';
import { BlockMode, type Mode } from './cipher-modes.ts';
import { secretOf } from './key-object.ts';
import { OutputDecoder } from './output-decoder.ts';

export type CipherOptions = TransformOptions & { authTagLength?: number };
export type CipherArguments = [algorithm: string, key: unknown, iv: unknown, options?: CipherOptions];

const FULL_TAG = 16;

function invalidState(operation: string): Error {
  return nodeError(Error, 'ERR_CRYPTO_INVALID_STATE', `Invalid state for operation ${operation}`);
}

function invalidTagLength(length: number): Error {
  return nodeError(TypeError, 'ERR_CRYPTO_INVALID_AUTH_TAG', `Invalid authentication tag length: ${length}`);
}

function isTagLength(length: number, isGcm: boolean): boolean {
  return length <= FULL_TAG && (isGcm ? length === 4 || length === 8 || length >= 12 : length > 0);
}

class CipherStream extends Transform {
  readonly #mode: Mode;
  readonly #encrypts: boolean;
  readonly #decoder = new OutputDecoder();
  /** Without the option, GCM checks a tag of any valid length. */
  readonly #tagLength: number | undefined;
  #isFinished = false;

  constructor(encrypts: boolean, ...[algorithm, key, iv, options]: CipherArguments) {
    super(options);
    checkString(algorithm, 'cipher');
    const secret = secretOf(key, 'key', options?.encoding);
    const ivBytes = iv === null ? new Uint8Array() : bytesOf(iv, 'iv');
    const tagLength = options?.authTagLength ?? undefined;
    if (tagLength !== undefined && tagLength >>> 0 !== tagLength)
      throw wrongValue('options.authTagLength', tagLength);
    const cipher = cipherNamed(algorithm);
    const isGcm = cipher.info.mode === 'gcm';
    this.#mode = startCipher(cipher, secret, ivBytes, encrypts);
    this.#encrypts = encrypts;
    this.#tagLength = tagLength ?? (isGcm ? undefined : FULL_TAG);
    if (this.#mode instanceof AuthenticatedMode && tagLength !== undefined && !isTagLength(tagLength, isGcm))
      throw invalidTagLength(tagLength);
  }

  update(data: string | ArrayBufferView, inputEncoding?: string, outputEncoding?: string): Buffer | string {
    const input = dataOf(data, inputEncoding);
    if (this.#isFinished) throw new Error('Trying to add data in unsupported state');
    return this.#decoder.decode(this.#mode.update(input), outputEncoding, false);
  }

  final(outputEncoding?: string): Buffer | string {
    if (this.#isFinished) throw invalidState('final');
    this.#isFinished = true;
    return this.#decoder.decode(this.#mode.final(), outputEncoding, true);
  }

  setAutoPadding(isPadded?: boolean): this {
    if (this.#isFinished) throw invalidState('setAutoPadding');
    // Node's documentation gives `true` as the default, but without an argument Node turns padding off.
    if (this.#mode instanceof BlockMode) this.#mode.isPadded = Boolean(isPadded);
    return this;
  }

  setAAD(data: unknown, options?: { encoding?: string }): this {
    const bytes = bytesOf(data, 'aadbuf', options?.encoding);
    const mode = this.#mode;
    if (this.#isFinished || !(mode instanceof AuthenticatedMode) || !mode.addExtraData(bytes))
      throw invalidState('setAAD');
    return this;
  }

  getAuthTag(): Buffer {
    const mode = this.#mode;
    if (!this.#encrypts || !(mode instanceof AuthenticatedMode) || !mode.tag)
      throw invalidState('getAuthTag');
    return Buffer.from(mode.tag.subarray(0, this.#tagLength));
  }

  setAuthTag(tag: unknown, encoding?: string): this {
    const bytes = bytesOf(tag, 'buffer', encoding);
    const mode = this.#mode;
    if (this.#encrypts || this.#isFinished || !(mode instanceof AuthenticatedMode) || mode.tag)
      throw invalidState('setAuthTag');
    const fits = this.#tagLength ? bytes.length === this.#tagLength : isTagLength(bytes.length, true);
    if (!fits) throw invalidTagLength(bytes.length);
    mode.tag = bytes.slice();
    return this;
  }

  override _transform(chunk: Buffer, encoding: string, done: (error?: Error) => void): void {
    this.#pushResult(() => this.update(chunk, encoding), done);
  }

  override _flush(done: (error?: Error) => void): void {
    this.#pushResult(() => this.final(), done);
  }

  #pushResult(convert: () => Buffer | string, done: (error?: Error) => void): void {
    let output: Buffer | string;
    try {
      output = convert();
    } catch (error) {
      return done(error as Error);
    }
    this.push(output);
    done();
  }
}

export class Cipheriv extends CipherStream {
  constructor(...args: CipherArguments) {
    super(true, ...args);
  }
}

export class Decipheriv extends CipherStream {
  constructor(...args: CipherArguments) {
    super(false, ...args);
  }
}
