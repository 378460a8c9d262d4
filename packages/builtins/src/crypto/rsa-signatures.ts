// RFC 8017, sections 8 and 9.
import { equalBytes } from '@noble/ciphers/utils.js';
import { bitLen, concatBytes } from '@noble/curves/utils.js';
import { nodeError, notAvailable } from '../errors.ts';
import { constants } from './constants.ts';
import { NULL, octets, oid, sequence } from './der.ts';
import type { Digest } from './digests.ts';
import type { RsaKey } from './key-material.ts';
import { secureBytes } from './random.ts';
import { applyPrivateKey, applyPublicKey, mask, padPkcs1, rsaError, sizeOf } from './rsa.ts';

export interface RsaScheme {
  padding?: number;
  saltLength?: number;
}

const PSS_TRAILER = 0xbc;

function usesPss(digest: Digest, { padding = constants.RSA_PKCS1_PADDING }: RsaScheme): boolean {
  if (!digest.oid) throw nodeError(Error, 'ERR_OSSL_DIGEST_NOT_ALLOWED', 'digest not allowed');
  if (padding === constants.RSA_PKCS1_PADDING) return false;
  if (padding === constants.RSA_PKCS1_PSS_PADDING) return true;
  throw notAvailable(`An RSA signature with the padding ${padding}`);
}

function pkcs1Block(key: RsaKey, digest: Digest, hashed: Uint8Array): Uint8Array {
  return padPkcs1(key, 1, sequence(sequence(oid(digest.oid as string), NULL), octets(hashed)));
}

/** A PSS block has one bit less than the modulus. `topBits` are those of its first byte that it may use. */
function pssLayout(key: RsaKey): { length: number; topBits: number } {
  const bits = bitLen(key.n) - 1;
  const length = Math.ceil(bits / 8);
  return { length, topBits: 0xff >> (8 * length - bits) };
}

function saltedHash(digest: Digest, hashed: Uint8Array, salt: Uint8Array): Uint8Array {
  return digest.hash(concatBytes(new Uint8Array(8), hashed, salt));
}

/** The salt's length in bytes. For `undefined`, a signer takes the longest and a verifier takes any. */
function fixedSaltLength(digest: Digest, { saltLength }: RsaScheme): number | undefined {
  if (saltLength === constants.RSA_PSS_SALTLEN_DIGEST) return digest.hash.outputLen;
  if (saltLength === undefined || saltLength === constants.RSA_PSS_SALTLEN_AUTO) return undefined;
  if (saltLength < 0) throw notAvailable(`The salt length ${saltLength}`);
  return saltLength;
}

function pssBlock(
  key: RsaKey,
  digest: Digest,
  hashed: Uint8Array,
  saltLength: number | undefined,
): Uint8Array {
  const { length, topBits } = pssLayout(key);
  const room = length - hashed.length - 2;
  if (room < (saltLength ?? 0)) throw rsaError('data too large for key size');
  const salt = secureBytes(saltLength ?? room);
  const check = saltedHash(digest, hashed, salt);
  const masked = mask(digest, check, concatBytes(new Uint8Array(room - salt.length), Uint8Array.of(1), salt));
  masked[0] = (masked[0] as number) & topBits;
  return concatBytes(masked, check, Uint8Array.of(PSS_TRAILER));
}

function isPssBlock(
  key: RsaKey,
  digest: Digest,
  hashed: Uint8Array,
  saltLength: number | undefined,
  whole: Uint8Array,
): boolean {
  const { length, topBits } = pssLayout(key);
  const block = whole.subarray(-length);
  if (length < hashed.length + 2 || block.at(-1) !== PSS_TRAILER) return false;
  if ((whole.length > length && whole[0] !== 0) || (block[0] as number) > topBits) return false;
  const check = block.subarray(-hashed.length - 1, -1);
  const data = mask(digest, check, block.subarray(0, -hashed.length - 1));
  data[0] = (data[0] as number) & topBits;
  const marker = data.findIndex((byte) => byte !== 0);
  const salt = data.subarray(marker + 1);
  if (data[marker] !== 1 || salt.length !== (saltLength ?? salt.length)) return false;
  return equalBytes(check, saltedHash(digest, hashed, salt));
}

export function signRsa(key: RsaKey, digest: Digest, hashed: Uint8Array, scheme: RsaScheme): Uint8Array {
  const block = usesPss(digest, scheme)
    ? pssBlock(key, digest, hashed, fixedSaltLength(digest, scheme))
    : pkcs1Block(key, digest, hashed);
  return applyPrivateKey(key, block);
}

export function verifyRsa(
  key: RsaKey,
  digest: Digest,
  hashed: Uint8Array,
  scheme: RsaScheme,
  signature: Uint8Array,
): boolean {
  const isPss = usesPss(digest, scheme);
  const saltLength = isPss ? fixedSaltLength(digest, scheme) : undefined;
  if (signature.length !== sizeOf(key)) return false;
  try {
    const block = applyPublicKey(key, signature);
    // The whole block is compared, because parsing it has let forged signatures pass in other libraries.
    return isPss
      ? isPssBlock(key, digest, hashed, saltLength, block)
      : equalBytes(block, pkcs1Block(key, digest, hashed));
  } catch {
    // The signature is not below the modulus, or the key is too short for the digest.
    return false;
  }
}
