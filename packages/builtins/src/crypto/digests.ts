import { blake2b, blake2s } from '@noble/hashes/blake2.js';
import { md5, ripemd160, sha1 } from '@noble/hashes/legacy.js';
import { sha224, sha256, sha384, sha512, sha512_224, sha512_256 } from '@noble/hashes/sha2.js';
import { sha3_224, sha3_256, sha3_384, sha3_512, shake128, shake256 } from '@noble/hashes/sha3.js';
import type { CHash } from '@noble/hashes/utils.js';
import { nodeError, notAvailable } from '../errors.ts';
import { checkString } from './arguments.ts';

export interface Digest {
  hash: CHash;
  /** The names that `getHashes` lists. */
  names: string[];
  /** Further names that OpenSSL takes. */
  aliases: string[];
  /** What names it in an RSA signature. */
  oid?: string;
  /** Its output can have any length. */
  isExtendable?: boolean;
}

const NIST = '2.16.840.1.101.3.4.2';

function sha2(hash: CHash, size: string, number: number): Digest {
  const name = `sha${size.replace('/', '-')}`;
  const names = [name, `RSA-SHA${size}`, `${name}WithRSAEncryption`];
  return { hash, names, aliases: [`sha-${size}`, `sha2-${size}`], oid: `${NIST}.${number}` };
}

function sha3(hash: CHash, size: number, number: number): Digest {
  const names = [`sha3-${size}`, `RSA-SHA3-${size}`, `id-rsassa-pkcs1-v1_5-with-sha3-${size}`];
  return { hash, names, aliases: [], oid: `${NIST}.${number}` };
}

const DIGESTS: Digest[] = [
  {
    hash: md5,
    names: ['md5', 'RSA-MD5', 'md5WithRSAEncryption', 'ssl3-md5'],
    aliases: [],
    oid: '1.2.840.113549.2.5',
  },
  {
    hash: sha1,
    names: ['sha1', 'RSA-SHA1', 'RSA-SHA1-2', 'sha1WithRSAEncryption', 'ssl3-sha1'],
    aliases: ['sha-1'],
    oid: '1.3.14.3.2.26',
  },
  {
    hash: ripemd160,
    names: ['ripemd160', 'RSA-RIPEMD160', 'ripemd', 'ripemd160WithRSA', 'rmd160'],
    aliases: ['ripemd-160'],
    oid: '1.3.36.3.2.1',
  },
  sha2(sha256, '256', 1),
  sha2(sha384, '384', 2),
  sha2(sha512, '512', 3),
  sha2(sha224, '224', 4),
  sha2(sha512_224, '512/224', 5),
  sha2(sha512_256, '512/256', 6),
  sha3(sha3_224, 224, 7),
  sha3(sha3_256, 256, 8),
  sha3(sha3_384, 384, 9),
  sha3(sha3_512, 512, 10),
  { hash: shake128, names: ['shake128'], aliases: ['shake-128'], isExtendable: true },
  { hash: shake256, names: ['shake256'], aliases: ['shake-256'], isExtendable: true },
  { hash: blake2b, names: ['blake2b512'], aliases: ['blake2b-512'] },
  { hash: blake2s, names: ['blake2s256'], aliases: ['blake2s-256'] },
];

const BY_NAME = new Map(
  DIGESTS.flatMap((digest) =>
    [...digest.names, ...digest.aliases].map((name) => [name.toLowerCase(), digest]),
  ),
);

export function findDigest(name: string): Digest | undefined {
  const digest = BY_NAME.get(name.toLowerCase());
  if (!digest && /sm3|md5-sha1/i.test(name)) throw notAvailable(`The digest ${name}`);
  return digest;
}

/** A digest of fixed length, as HMAC, key derivation and signatures need. */
export function fixedDigest(name: unknown, argument = 'digest'): Digest {
  checkString(name, argument);
  const digest = findDigest(name);
  if (digest && !digest.isExtendable) return digest;
  throw nodeError(TypeError, 'ERR_CRYPTO_INVALID_DIGEST', `Invalid digest: ${name}`);
}

export function getHashes(): string[] {
  return DIGESTS.flatMap((digest) => digest.names).sort();
}
