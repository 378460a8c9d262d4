import { invert } from '@noble/curves/abstract/modular.js';
import { numberToVarBytesBE } from '@noble/curves/utils.js';
import { isProbablePrimeRSA } from 'micro-rsa-dsa-dh/primality.js';
import { gcd, randomBits } from 'micro-rsa-dsa-dh/utils.js';
import { readPkcs8 } from './key-der.ts';
import type { AsymmetricKey, RsaKey } from './key-material.ts';

const SLICE_MS = 20;
/** A longer key can take `crypto.subtle` more than `busyMs`, and an isolate's refuses it. */
const MAX_SUBTLE_BITS = 4096;

/** Yields after each candidate. The two top bits are set, so that a product of two has its full length. */
function* findPrime(bits: number, e: bigint): Generator<void, bigint> {
  for (;;) {
    const candidate = randomBits(bits) | (3n << BigInt(bits - 2)) | 1n;
    if (gcd(candidate - 1n, e) === 1n && isProbablePrimeRSA(candidate)) return candidate;
    yield;
  }
}

/** The library's own search takes no modulus below 2,048 bits and no exponent below 65,537, which Node takes. */
function* findKey(bits: number, e: bigint): Generator<void, RsaKey> {
  const p = yield* findPrime(Math.ceil(bits / 2), e);
  const q = yield* findPrime(Math.floor(bits / 2), e);
  const d = invert(e, ((p - 1n) * (q - 1n)) / gcd(p - 1n, q - 1n));
  return {
    type: 'rsa',
    n: p * q,
    e,
    secret: { d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: invert(q, p) },
  };
}

export function generateRsaSync(bits: number, e: bigint): RsaKey {
  const search = findKey(bits, e);
  for (;;) {
    const step = search.next();
    if (step.done) return step.value;
  }
}

async function generateBySubtle(bits: number, e: bigint): Promise<AsymmetricKey | undefined> {
  // Some browsers round other lengths.
  if (bits > MAX_SUBTLE_BITS || bits % 128 !== 0 || !crypto.subtle) return undefined;
  const publicExponent = new Uint8Array(numberToVarBytesBE(e));
  const algorithm = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256', modulusLength: bits, publicExponent };
  try {
    const { privateKey } = await crypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
    return readPkcs8(new Uint8Array(await crypto.subtle.exportKey('pkcs8', privateKey)));
  } catch {
    // Each sandbox refuses other lengths and exponents.
    return undefined;
  }
}

export async function generateRsa(bits: number, e: bigint): Promise<AsymmetricKey> {
  const key = await generateBySubtle(bits, e);
  if (key) return key;
  const search = findKey(bits, e);
  for (let sliceStart = Date.now(); ; ) {
    const step = search.next();
    if (step.done) return step.value;
    if (Date.now() - sliceStart < SLICE_MS) continue;
    await new Promise((resolve) => setTimeout(resolve, 0));
    sliceStart = Date.now();
  }
}
