import type { TransformOptions, WritableOptions } from 'readable-stream';
import { callable } from './callable.ts';
import { type CipherArguments, Cipheriv, Decipheriv } from './cipher.ts';
import { getCipherInfo, getCiphers } from './cipher-list.ts';
import { constants } from './constants.ts';
import { getCurves } from './curves.ts';
import { hkdf, hkdfSync, pbkdf2, pbkdf2Sync, scrypt, scryptSync } from './derivation.ts';
import { getHashes } from './digests.ts';
import { Hash, type HashOptions, hash } from './hash.ts';
import { Hmac } from './hmac.ts';
import { diffieHellman, ECDH } from './key-agreement.ts';
import { generateKey, generateKeyPair, generateKeyPairSync, generateKeySync } from './key-generation.ts';
import { createPrivateKey, createPublicKey, createSecretKey, KeyObject } from './key-object.ts';
import {
  randomBytes,
  randomFill,
  randomFillSync,
  randomInt,
  randomUUID,
  randomUUIDv7,
  timingSafeEqual,
} from './random.ts';
import { privateDecrypt, privateEncrypt, publicDecrypt, publicEncrypt } from './rsa-encryption.ts';
import { Sign, sign, Verify, verify } from './signatures.ts';

const nodeCrypto = {
  Cipheriv: callable(Cipheriv),
  Decipheriv: callable(Decipheriv),
  ECDH: callable(ECDH),
  Hash: callable(Hash),
  Hmac: callable(Hmac),
  KeyObject,
  Sign: callable(Sign),
  Verify: callable(Verify),
  constants,
  createCipheriv: (...args: CipherArguments): Cipheriv => new Cipheriv(...args),
  createDecipheriv: (...args: CipherArguments): Decipheriv => new Decipheriv(...args),
  createECDH: (curve: string): ECDH => new ECDH(curve),
  createHash: (algorithm: string, options?: HashOptions): Hash => new Hash(algorithm, options),
  createHmac: (algorithm: string, key: unknown, options?: TransformOptions): Hmac =>
    new Hmac(algorithm, key, options),
  createPrivateKey,
  createPublicKey,
  createSecretKey,
  createSign: (algorithm: string, options?: WritableOptions): Sign => new Sign(algorithm, options),
  createVerify: (algorithm: string, options?: WritableOptions): Verify => new Verify(algorithm, options),
  diffieHellman,
  fips: 0,
  generateKey,
  generateKeyPair,
  generateKeyPairSync,
  generateKeySync,
  getCipherInfo,
  getCiphers,
  getCurves,
  getFips: (): number => 0,
  getHashes,
  getRandomValues: (array: Uint8Array<ArrayBuffer>): Uint8Array => crypto.getRandomValues(array),
  hash,
  hkdf,
  hkdfSync,
  pbkdf2,
  pbkdf2Sync,
  privateDecrypt,
  privateEncrypt,
  publicDecrypt,
  publicEncrypt,
  randomBytes,
  randomFill,
  randomFillSync,
  randomInt,
  randomUUID,
  randomUUIDv7,
  scrypt,
  scryptSync,
  sign,
  timingSafeEqual,
  verify,
  get subtle(): SubtleCrypto {
    return crypto.subtle;
  },
  get webcrypto(): Crypto {
    return crypto;
  },
};

// Node still has these older names, without listing them.
for (const name of ['pseudoRandomBytes', 'prng', 'rng'])
  Object.defineProperty(nodeCrypto, name, { value: randomBytes, writable: true, configurable: true });

export default nodeCrypto;
