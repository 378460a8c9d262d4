// The library converts whole messages. These modes carry its state from one part of a message to the next.
import { cbc, cfb, ctr, ecb } from '@noble/ciphers/aes.js';
import { bytesToNumberBE, concatBytes, numberToBytesBE } from '@noble/ciphers/utils.js';
import { nodeError } from '../errors.ts';

export interface Mode {
  update(input: Uint8Array): Uint8Array;
  final(): Uint8Array;
}

export const BLOCK = 16;
const UNPADDED = { disablePadding: true };

/** With the fields that an error of OpenSSL's has. `number` is its own for that reason. */
function providerError(reason: string, number: string): Error {
  const library = 'Provider routines';
  const code = `ERR_OSSL_${reason.toUpperCase().replaceAll(' ', '_')}`;
  return Object.assign(nodeError(Error, code, `error:${number}:${library}::${reason}`), { library, reason });
}

export function join(first: Uint8Array, second: Uint8Array): Uint8Array {
  return first.length === 0 ? second : concatBytes(first, second);
}

/** ECB without an IV, and CBC with one. */
export class BlockMode implements Mode {
  isPadded = true;
  readonly #key: Uint8Array;
  readonly #encrypts: boolean;
  #iv: Uint8Array | undefined;
  #pending: Uint8Array = new Uint8Array();

  constructor(key: Uint8Array, iv: Uint8Array | undefined, encrypts: boolean) {
    this.#key = key;
    this.#iv = iv;
    this.#encrypts = encrypts;
  }

  update(input: Uint8Array): Uint8Array {
    const all = join(this.#pending, input);
    // The last block may hold padding, which only `final` can know.
    const heldBack = all.length % BLOCK || (this.isPadded && !this.#encrypts ? BLOCK : 0);
    const length = Math.max(0, all.length - heldBack);
    this.#pending = all.slice(length);
    return length === 0 ? new Uint8Array() : this.#convert(all.subarray(0, length), UNPADDED);
  }

  final(): Uint8Array {
    const pending = this.#pending;
    if (this.isPadded && this.#encrypts) return this.#convert(pending, {});
    if (!this.isPadded && pending.length === 0) return pending;
    if (pending.length !== BLOCK) throw providerError('wrong final block length', '1C80006B');
    // `update` has held this block back, and padding was turned off only then.
    if (!this.isPadded) return this.#convert(pending, UNPADDED);
    try {
      return this.#convert(pending, {});
    } catch {
      throw providerError('bad decrypt', '1C800064');
    }
  }

  #convert(input: Uint8Array, options: { disablePadding?: boolean }): Uint8Array {
    const cipher = this.#iv ? cbc(this.#key, this.#iv, options) : ecb(this.#key, options);
    const output = this.#encrypts ? cipher.encrypt(input) : cipher.decrypt(input);
    this.#iv &&= (this.#encrypts ? output : input).slice(-BLOCK);
    return output;
  }
}

/**
 * A mode that gives one byte for each byte. `convert` starts at the current block, and `advance` moves past whole
 * blocks. A block that is not yet whole is converted again with the next input.
 */
export function streamMode(
  blockSize: number,
  convert: (input: Uint8Array) => Uint8Array,
  advance: (input: Uint8Array, output: Uint8Array) => void,
): Mode {
  let pending: Uint8Array = new Uint8Array();
  return {
    update(input) {
      const all = join(pending, input);
      const output = convert(all);
      const whole = all.length - (all.length % blockSize);
      if (whole > 0) advance(all.subarray(0, whole), output.subarray(0, whole));
      const fresh = output.subarray(pending.length);
      pending = all.slice(whole);
      return fresh;
    },
    final: () => new Uint8Array(),
  };
}

/** Adds to a big-endian counter, which wraps around. */
export function increase(counter: Uint8Array, amount: number): void {
  const sum = BigInt.asUintN(counter.length * 8, bytesToNumberBE(counter) + BigInt(amount));
  counter.set(numberToBytesBE(sum, counter.length));
}

export function xor(first: Uint8Array, second: Uint8Array): Uint8Array {
  return first.map((byte, index) => byte ^ (second[index] as number));
}

export function ctrMode(key: Uint8Array, counter: Uint8Array): Mode {
  return streamMode(
    BLOCK,
    (input) => ctr(key, counter).encrypt(input),
    (input) => increase(counter, input.length / BLOCK),
  );
}

export function cfbMode(key: Uint8Array, iv: Uint8Array, encrypts: boolean): Mode {
  return streamMode(
    BLOCK,
    (input) => (encrypts ? cfb(key, iv).encrypt(input) : cfb(key, iv).decrypt(input)),
    (input, output) => iv.set((encrypts ? output : input).subarray(-BLOCK)),
  );
}

/** OFB's key stream is what CBC makes of zeros. */
export function ofbMode(key: Uint8Array, iv: Uint8Array): Mode {
  return streamMode(
    BLOCK,
    (input) =>
      xor(input, cbc(key, iv, UNPADDED).encrypt(new Uint8Array(Math.ceil(input.length / BLOCK) * BLOCK))),
    (input, output) => iv.set(xor(input.subarray(-BLOCK), output.subarray(-BLOCK))),
  );
}
