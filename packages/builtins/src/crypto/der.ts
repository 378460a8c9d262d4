// The part of ASN.1's DER that keys use.
import { DER } from '@noble/curves/abstract/der.js';
import { bytesToHex, concatBytes, hexToBytes } from '@noble/hashes/utils.js';

export const TAG = {
  integer: 2,
  bits: 3,
  octets: 4,
  null: 5,
  oid: 6,
  sequence: 0x30,
  field0: 0xa0,
  field1: 0xa1,
};

export const NULL = Uint8Array.of(TAG.null, 0);

/** Reads one element after another. Each method throws if the next element is not of its kind. */
export class DerReader {
  #rest: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#rest = bytes;
  }

  has(tag: number): boolean {
    return this.#rest[0] === tag;
  }

  read(tag: number): Uint8Array {
    const { v: content, l: rest } = DER._tlv.decode(tag, this.#rest);
    this.#rest = rest;
    return content;
  }

  enter(tag = TAG.sequence): DerReader {
    return new DerReader(this.read(tag));
  }

  /** Some encoders leave out the zero that keeps a number positive, and OpenSSL reads their keys. */
  integer(): bigint {
    return BigInt(`0x${bytesToHex(this.read(TAG.integer))}`);
  }

  /** The first byte counts unused bits, of which a key has none. */
  bits(): Uint8Array {
    return this.read(TAG.bits).subarray(1);
  }

  oid(): string {
    const numbers: number[] = [];
    let number = 0;
    for (const byte of this.read(TAG.oid)) {
      number = number * 128 + (byte & 0x7f);
      if (byte & 0x80) continue;
      numbers.push(number);
      number = 0;
    }
    const [first = 0, ...others] = numbers;
    return [Math.floor(first / 40), first % 40, ...others].join('.');
  }
}

export function element(tag: number, ...contents: Uint8Array[]): Uint8Array {
  return hexToBytes(DER._tlv.encode(tag, bytesToHex(concatBytes(...contents))));
}

export const sequence = (...contents: Uint8Array[]): Uint8Array => element(TAG.sequence, ...contents);
export const octets = (bytes: Uint8Array): Uint8Array => element(TAG.octets, bytes);
export const bits = (bytes: Uint8Array): Uint8Array => element(TAG.bits, Uint8Array.of(0), bytes);
export const unsigned = (value: bigint): Uint8Array =>
  element(TAG.integer, hexToBytes(DER._int.encode(value)));

export function oid(text: string): Uint8Array {
  const [first = 0, second = 0, ...others] = text.split('.').map(Number);
  const bytes = [first * 40 + second, ...others].flatMap((number) => {
    const digits = [number & 0x7f];
    for (let rest = number >>> 7; rest > 0; rest >>>= 7) digits.unshift((rest & 0x7f) | 0x80);
    return digits;
  });
  return element(TAG.oid, Uint8Array.from(bytes));
}
