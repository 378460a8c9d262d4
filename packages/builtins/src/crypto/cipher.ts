import { Transform, type TransformOptions } from 'readable-stream';
import { invalidValue } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';
import decoders from '../string_decoder.ts';
import { asBuffer, bytesOf, checkString, dataOf } from './arguments.ts';
import { AuthenticatedMode } from './authenticated-modes.ts';
import { cipherNamed, startCipher } from './cipher-list.ts';
import { BlockMode, type Mode } from './cipher-modes.ts';
import { secretOf } from './key-object.ts';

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
  /** Without the option, GCM checks a tag of any valid length. */
  readonly #tagLength: number | undefined;
  #decoder: InstanceType<typeof decoders.StringDecoder> | undefined;
  #isFinished = false;

  constructor(encrypts: boolean, ...[algorithm, key, iv, options]: CipherArguments) {
    super(options);
    checkString(algorithm, 'cipher');
    const secret = secretOf(key, 'key', options?.encoding);
    const ivBytes = iv === null ? new Uint8Array() : bytesOf(iv, 'iv');
    const tagLength = options?.authTagLength ?? undefined;
    if (tagLength !== undefined && tagLength >>> 0 !== tagLength)
      throw invalidValue('options.authTagLength', tagLength);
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
    return this.#present(this.#mode.update(input), outputEncoding);
  }

  final(outputEncoding?: string): Buffer | string {
    if (this.#isFinished) throw invalidState('final');
    this.#isFinished = true;
    return this.#present(this.#mode.final(), outputEncoding);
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

  /** Text comes through one decoder, because a character or a group of base64 can span two calls. */
  #present(bytes: Uint8Array, encoding: string | undefined): Buffer | string {
    if (!encoding || encoding === 'buffer') return asBuffer(bytes);
    const requested = new decoders.StringDecoder(encoding);
    this.#decoder ??= requested;
    if (requested.encoding !== this.#decoder.encoding)
      throw invalidValue('outputEncoding', encoding, `cannot be changed from '${this.#decoder.encoding}'`);
    return this.#isFinished ? this.#decoder.end(bytes) : this.#decoder.write(bytes);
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

// Code tells the two apart by these methods, each of which Node gives to one of them.
Object.defineProperty(Cipheriv.prototype, 'setAuthTag', { value: undefined, writable: true });
Object.defineProperty(Decipheriv.prototype, 'getAuthTag', { value: undefined, writable: true });
