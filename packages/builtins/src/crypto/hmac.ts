import { hmac } from '@noble/hashes/hmac.js';
import { Transform, type TransformOptions } from 'readable-stream';
import { dataOf, encode } from './arguments.ts';
import { fixedDigest } from './digests.ts';
import { alreadyDigested } from './hash.ts';
import { secretOf } from './key-object.ts';

export class Hmac extends Transform {
  #state: ReturnType<typeof hmac.create> | undefined;

  constructor(algorithm: string, key: unknown, options?: TransformOptions) {
    super(options);
    this.#state = hmac.create(fixedDigest(algorithm, 'hmac').hash, secretOf(key, 'key', options?.encoding));
  }

  update(data: string | ArrayBufferView, encoding?: string): this {
    if (!this.#state) throw alreadyDigested();
    this.#state.update(dataOf(data, encoding));
    return this;
  }

  /** As in Node, a second call gives an empty result. */
  digest(encoding?: string): Buffer | string {
    const result = this.#state?.digest() ?? new Uint8Array();
    this.#state = undefined;
    return encode(result, encoding);
  }

  override _transform(chunk: Buffer, encoding: string, done: (error?: Error) => void): void {
    if (!this.#state) return done(alreadyDigested());
    this.update(chunk, encoding);
    done();
  }

  override _flush(done: () => void): void {
    this.push(this.digest());
    done();
  }
}
