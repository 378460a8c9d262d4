// RSA's two operations, without padding. micro-rsa-dsa-dh has them too, but without the CRT or blinding.
import { invert, mod, pow } from '@noble/curves/abstract/modular.js';
import { bitLen, bytesToNumberBE, numberToBytesBE } from '@noble/curves/utils.js';
import { mgf1 } from 'micro-rsa-dsa-dh/rsa.js';
import { gcd } from 'micro-rsa-dsa-dh/utils.js';
import { nodeError } from '../errors.ts';
import { xor } from './cipher-modes.ts';
import type { Digest } from './digests.ts';
import type { RsaKey, RsaSecret } from './key-material.ts';
import { secureBytes } from './random.ts';

/** OpenSSL's limit. A key from outside could otherwise keep the plugin busy for any time. */
export const MAX_MODULUS_BITS = 16384;

export const sizeOf = (key: RsaKey): number => Math.ceil(bitLen(key.n) / 8);

/** An error with the code that Node makes from OpenSSL's reason. */
export function rsaError(reason: string): Error {
  return nodeError(Error, `ERR_OSSL_RSA_${reason.toUpperCase().replaceAll(' ', '_')}`, reason);
}

/** Hides `data` with MGF1, or reveals it again. */
export function mask({ hash }: Digest, seed: Uint8Array, data: Uint8Array): Uint8Array {
  return xor(data, mgf1(hash)(seed, { dkLen: data.length }));
}

function toNumber(key: RsaKey, block: Uint8Array): bigint {
  if (bitLen(key.n) > MAX_MODULUS_BITS) throw rsaError('modulus too large');
  if (key.e >= key.n) throw rsaError('bad e value');
  if (block.length > sizeOf(key)) throw rsaError('data greater than mod len');
  const number = bytesToNumberBE(block);
  if (number >= key.n) throw rsaError('data too large for modulus');
  return number;
}

export function applyPublicKey(key: RsaKey, block: Uint8Array): Uint8Array {
  return numberToBytesBE(pow(toNumber(key, block), key.e, key.n), sizeOf(key));
}

function blindingFactor(key: RsaKey): bigint {
  for (;;) {
    const factor = bytesToNumberBE(secureBytes(sizeOf(key) + 8)) % key.n;
    if (gcd(factor, key.n) === 1n) return factor;
  }
}

export function applyPrivateKey(key: RsaKey, block: Uint8Array): Uint8Array {
  const { n, e } = key;
  const { d, p, q, dp, dq, qi } = key.secret as RsaSecret;
  const input = toNumber(key, block);
  // BigInt's time depends on its operands, so the secret exponents work on a number that the caller cannot know.
  const factor = blindingFactor(key);
  const blinded = (input * pow(factor, e, n)) % n;
  const [byP, byQ] = [pow(blinded % p, dp, p), pow(blinded % q, dq, q)];
  let result = byQ + mod((byP - byQ) * qi, p) * q;
  // A result that is right for only one prime would reveal that prime.
  if (pow(result, e, n) !== blinded) result = pow(blinded, d, n);
  return numberToBytesBE((result * invert(factor, n)) % n, sizeOf(key));
}

/** The padding of PKCS #1 v1.5: block type 1 for a signature, and 2 for encryption. */
export function padPkcs1(key: RsaKey, blockType: 1 | 2, data: Uint8Array): Uint8Array {
  const block = new Uint8Array(sizeOf(key));
  const length = block.length - data.length - 3;
  if (length < 8) throw rsaError('data too large for key size');
  const filler = blockType === 1 ? new Uint8Array(length).fill(0xff) : secureBytes(length);
  for (let zero = filler.indexOf(0); zero >= 0; zero = filler.indexOf(0)) filler.set(secureBytes(1), zero);
  block[1] = blockType;
  block.set(filler, 2);
  block.set(data, length + 3);
  return block;
}
