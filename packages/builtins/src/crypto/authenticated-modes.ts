import { poly1305 } from '@noble/ciphers/_poly1305.js';
import { ghash } from '@noble/ciphers/_polyval.js';
import { ctr, unsafe } from '@noble/ciphers/aes.js';
import { chacha20 } from '@noble/ciphers/chacha.js';
import { concatBytes, equalBytes } from '@noble/ciphers/utils.js';
import { BLOCK, increase, join, type Mode, streamMode, xor } from './cipher-modes.ts';

interface Mac {
  update(blocks: Uint8Array): unknown;
  digest(): Uint8Array;
}

interface Construction {
  stream: Mode;
  mac: Mac;
  isLittleEndian: boolean;
  /** What a byte adds to the lengths that end the authenticated text. */
  unitsPerByte: number;
}

const CHACHA_BLOCK = 64;

function notAuthentic(): Error {
  return new Error('Unsupported state or unable to authenticate data');
}

function lengthsBlock(first: number, second: number, isLittleEndian: boolean): Uint8Array {
  const view = new DataView(new ArrayBuffer(BLOCK));
  view.setBigUint64(0, BigInt(first), isLittleEndian);
  view.setBigUint64(8, BigInt(second), isLittleEndian);
  return new Uint8Array(view.buffer);
}

/** GCM and ChaCha20-Poly1305 both authenticate the padded extra data, the padded ciphertext, and their lengths. */
export class AuthenticatedMode implements Mode {
  /** The tag that `final` has made, or the one that it must find. */
  tag: Uint8Array | undefined;
  readonly #construction: Construction;
  readonly #encrypts: boolean;
  #pending: Uint8Array = new Uint8Array();
  #extraLength = 0;
  #textLength = 0;

  constructor(construction: Construction, encrypts: boolean) {
    this.#construction = construction;
    this.#encrypts = encrypts;
  }

  /** Gives `false` once the text has begun. */
  addExtraData(data: Uint8Array): boolean {
    if (this.#textLength > 0) return false;
    this.#extraLength += data.length;
    this.#absorb(data);
    return true;
  }

  update(input: Uint8Array): Uint8Array {
    if (input.length === 0) return new Uint8Array();
    if (this.#textLength === 0) this.#pad();
    this.#textLength += input.length;
    const output = this.#construction.stream.update(input);
    this.#absorb(this.#encrypts ? output : input);
    return output;
  }

  final(): Uint8Array {
    const { mac, isLittleEndian, unitsPerByte } = this.#construction;
    this.#pad();
    mac.update(
      lengthsBlock(this.#extraLength * unitsPerByte, this.#textLength * unitsPerByte, isLittleEndian),
    );
    const tag = mac.digest();
    if (this.#encrypts) this.tag = tag;
    else if (!this.tag || !equalBytes(this.tag, tag.subarray(0, this.tag.length))) throw notAuthentic();
    return new Uint8Array();
  }

  /** GHASH pads whatever it is given, so it gets only whole blocks. */
  #absorb(data: Uint8Array): void {
    const all = join(this.#pending, data);
    const whole = all.length - (all.length % BLOCK);
    this.#construction.mac.update(all.subarray(0, whole));
    this.#pending = all.slice(whole);
  }

  #pad(): void {
    if (this.#pending.length > 0) this.#absorb(new Uint8Array(BLOCK - this.#pending.length));
  }
}

/** NIST SP 800-38D, section 7.1. */
export function gcmMode(key: Uint8Array, iv: Uint8Array, encrypts: boolean): AuthenticatedMode {
  const encryptBlock = (block: Uint8Array): Uint8Array => ctr(key, block).encrypt(new Uint8Array(BLOCK));
  const hashKey = encryptBlock(new Uint8Array(BLOCK));
  const counter =
    iv.length === 12
      ? concatBytes(iv, Uint8Array.of(0, 0, 0, 1))
      : ghash
          .create(hashKey)
          .update(iv)
          .update(lengthsBlock(0, iv.length * 8, false))
          .digest();
  const tagMask = encryptBlock(counter);
  const roundKeys = unsafe.expandKeyLE(key);
  // Unlike CTR, GCM counts only in the last four bytes.
  const count = counter.subarray(12);
  increase(count, 1);
  const stream = streamMode(
    BLOCK,
    (input) => unsafe.ctr32(roundKeys, false, counter.slice(), input),
    (input) => increase(count, input.length / BLOCK),
  );
  const hash = ghash.create(hashKey);
  const mac: Mac = { update: (blocks) => hash.update(blocks), digest: () => xor(hash.digest(), tagMask) };
  return new AuthenticatedMode({ stream, mac, isLittleEndian: false, unitsPerByte: 8 }, encrypts);
}

/** RFC 8439, section 2.8. */
export function chachaMode(key: Uint8Array, nonce: Uint8Array, encrypts: boolean): AuthenticatedMode {
  let counter = 1;
  const stream = streamMode(
    CHACHA_BLOCK,
    (input) => chacha20(key, nonce, input, undefined, counter),
    (input) => {
      counter += input.length / CHACHA_BLOCK;
    },
  );
  const mac = poly1305.create(chacha20(key, nonce, new Uint8Array(32)));
  return new AuthenticatedMode({ stream, mac, isLittleEndian: true, unitsPerByte: 1 }, encrypts);
}
