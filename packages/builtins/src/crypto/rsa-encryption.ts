// RFC 8017, section 7.
import { equalBytes } from '@noble/ciphers/utils.js';
import { concatBytes } from '@noble/hashes/utils.js';
import { nodeError, notAvailable } from '../errors.ts';
import { asBuffer, bytesOf, checkString } from './arguments.ts';
import { constants } from './constants.ts';
import { type Digest, findDigest } from './digests.ts';
import type { RsaKey } from './key-material.ts';
import { asymmetricKeyOf } from './key-object.ts';
import { secureBytes } from './random.ts';
import { applyPrivateKey, applyPublicKey, mask, padPkcs1, rsaError, sizeOf } from './rsa.ts';

interface Options {
  padding?: number;
  oaepHash?: string;
  oaepLabel?: unknown;
  encoding?: string;
}

interface Job {
  key: RsaKey;
  data: Uint8Array;
  padding: number;
  digest: Digest;
  labelHash: Uint8Array;
}

const { RSA_NO_PADDING, RSA_PKCS1_OAEP_PADDING, RSA_PKCS1_PADDING } = constants;

function jobOf(input: unknown, data: unknown, isPrivate: boolean, defaultPadding: number): Job {
  const key = asymmetricKeyOf(input, isPrivate);
  if (key.type !== 'rsa')
    throw nodeError(Error, 'ERR_OSSL_EVP_OPERATION_NOT_SUPPORTED_FOR_THIS_KEYTYPE', 'An RSA key is needed.');
  const { padding, oaepHash = 'sha1', oaepLabel = '', encoding } = input as Options;
  checkString(oaepHash, 'key.oaepHash');
  const digest = findDigest(oaepHash);
  if (!digest || digest.isExtendable)
    throw nodeError(Error, 'ERR_OSSL_EVP_INVALID_DIGEST', 'Invalid digest used');
  const labelHash = digest.hash(bytesOf(oaepLabel, 'key.oaepLabel', encoding));
  return {
    key,
    data: bytesOf(data, 'buffer', encoding),
    padding: padding || defaultPadding,
    digest,
    labelHash,
  };
}

function unpadded({ key, data, padding }: Job): Uint8Array {
  if (padding !== RSA_NO_PADDING) throw unusablePadding(padding);
  if (data.length === sizeOf(key)) return data;
  throw rsaError(`data too ${data.length > sizeOf(key) ? 'large' : 'small'} for key size`);
}

function unusablePadding(padding: number): Error {
  return notAvailable(`This RSA operation with the padding ${padding}`);
}

function padOaep({ key, data, digest, labelHash }: Job): Uint8Array {
  const zeros = sizeOf(key) - data.length - 2 * labelHash.length - 2;
  if (zeros < 0) throw rsaError('data too large for key size');
  const seed = secureBytes(labelHash.length);
  const body = mask(digest, seed, concatBytes(labelHash, new Uint8Array(zeros), Uint8Array.of(1), data));
  return concatBytes(Uint8Array.of(0), mask(digest, body, seed), body);
}

/** Every check runs and all fail alike, because an attacker who can tell them apart can decrypt messages. */
function unpadOaep({ digest, labelHash }: Job, block: Uint8Array): Uint8Array {
  const size = labelHash.length;
  const maskedBody = block.subarray(1 + size);
  const body = mask(digest, mask(digest, maskedBody, block.subarray(1, 1 + size)), maskedBody);
  let faults = (block[0] as number) | Number(!equalBytes(body.subarray(0, size), labelHash));
  let isSearching = 1;
  let start = size;
  for (const byte of body.subarray(size)) {
    start += isSearching;
    faults |= isSearching * (byte >> 1);
    isSearching &= (byte - 1) >>> 31;
  }
  if (faults | isSearching) throw rsaError('oaep decoding error');
  return body.slice(start);
}

export function publicEncrypt(key: unknown, data: unknown): Buffer {
  const job = jobOf(key, data, false, RSA_PKCS1_OAEP_PADDING);
  if (job.padding === RSA_PKCS1_OAEP_PADDING) return asBuffer(applyPublicKey(job.key, padOaep(job)));
  const block = job.padding === RSA_PKCS1_PADDING ? padPkcs1(job.key, 2, job.data) : unpadded(job);
  return asBuffer(applyPublicKey(job.key, block));
}

export function privateDecrypt(key: unknown, data: unknown): Buffer {
  const job = jobOf(key, data, true, RSA_PKCS1_OAEP_PADDING);
  if (job.padding === RSA_PKCS1_PADDING) {
    const advice = 'Its errors and its timing would let an attacker decrypt messages. Use OAEP.';
    throw notAvailable('crypto.privateDecrypt with RSA_PKCS1_PADDING', advice);
  }
  if (job.padding !== RSA_PKCS1_OAEP_PADDING && job.padding !== RSA_NO_PADDING)
    throw unusablePadding(job.padding);
  const block = applyPrivateKey(job.key, job.data);
  return asBuffer(job.padding === RSA_NO_PADDING ? block : unpadOaep(job, block));
}

export function privateEncrypt(key: unknown, data: unknown): Buffer {
  const job = jobOf(key, data, true, RSA_PKCS1_PADDING);
  const block = job.padding === RSA_PKCS1_PADDING ? padPkcs1(job.key, 1, job.data) : unpadded(job);
  return asBuffer(applyPrivateKey(job.key, block));
}

export function publicDecrypt(key: unknown, data: unknown): Buffer {
  const job = jobOf(key, data, false, RSA_PKCS1_PADDING);
  if (job.padding !== RSA_PKCS1_PADDING && job.padding !== RSA_NO_PADDING) throw unusablePadding(job.padding);
  const block = applyPublicKey(job.key, job.data);
  if (job.padding === RSA_NO_PADDING) return asBuffer(block);
  const end = block.indexOf(0, 1);
  const message = block.slice(end + 1);
  if (end < 10 || !equalBytes(block, padPkcs1(job.key, 1, message))) throw rsaError('invalid padding');
  return asBuffer(message);
}
