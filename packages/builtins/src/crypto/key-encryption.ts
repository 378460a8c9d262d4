// Private keys under a passphrase: PBES2 (RFC 8018) for PKCS #8, and OpenSSL's PEM headers for the older structures.
import { md5 } from '@noble/hashes/legacy.js';
import { pbkdf2 } from '@noble/hashes/pbkdf2.js';
import { concatBytes } from '@noble/hashes/utils.js';
import { notAvailable } from '../errors.ts';
import { type CipherType, cipherNamed, startCipher } from './cipher-list.ts';
import { DerReader, NULL, octets, oid, sequence, TAG, unsigned } from './der.ts';
import { fixedDigest } from './digests.ts';
import type { PemBlock } from './pem.ts';
import { secureBytes } from './random.ts';

const PBES2 = '1.2.840.113549.1.5.13';
const PBKDF2 = '1.2.840.113549.1.5.12';
const HMAC_SHA256 = '1.2.840.113549.2.9';
/** OpenSSL's number, which Node uses. */
const ITERATIONS = 2048;

const HMAC_DIGESTS: Record<string, string> = {
  '1.2.840.113549.2.7': 'sha1',
  '1.2.840.113549.2.8': 'sha224',
  [HMAC_SHA256]: 'sha256',
  '1.2.840.113549.2.10': 'sha384',
  '1.2.840.113549.2.11': 'sha512',
};

const CIPHER_NAMES: Record<string, string> = {
  '2.16.840.1.101.3.4.1.2': 'aes-128-cbc',
  '2.16.840.1.101.3.4.1.22': 'aes-192-cbc',
  '2.16.840.1.101.3.4.1.42': 'aes-256-cbc',
};

function unsupported(algorithm: string): Error {
  return notAvailable(`Encryption of a key with ${algorithm}`, 'Use AES-CBC, with PBKDF2 for PKCS #8.');
}

function keyCipher(name: string): CipherType {
  const cipher = cipherNamed(name);
  if (cipher.info.mode !== 'cbc') throw unsupported(name);
  return cipher;
}

function convert(
  cipher: CipherType,
  key: Uint8Array,
  iv: Uint8Array,
  encrypts: boolean,
  data: Uint8Array,
): Uint8Array {
  const mode = startCipher(cipher, key, iv, encrypts);
  return concatBytes(mode.update(data), mode.final());
}

/** A plain PKCS #8 key starts with its version, and an encrypted one with its algorithm. */
export function isEncryptedPkcs8(der: Uint8Array): boolean {
  const reader = new DerReader(der).enter();
  if (!reader.has(TAG.sequence)) return false;
  reader.enter();
  return reader.has(TAG.octets);
}

export function decryptPkcs8(der: Uint8Array, passphrase: Uint8Array): Uint8Array {
  const named = (reader: DerReader, names: Record<string, string>): string => {
    const id = reader.oid();
    if (!names[id]) throw unsupported(`the algorithm ${id}`);
    return names[id];
  };
  const reader = new DerReader(der).enter();
  const scheme = reader.enter();
  named(scheme, { [PBES2]: 'pbes2' });
  const parts = scheme.enter();
  const [derivation, encryption] = [parts.enter(), parts.enter()];
  named(derivation, { [PBKDF2]: 'pbkdf2' });
  const settings = derivation.enter();
  const [salt, c] = [settings.read(TAG.octets), Number(settings.integer())];
  // The optional length of the key, which the cipher already fixes.
  if (settings.has(TAG.integer)) settings.integer();
  const { hash } = fixedDigest(settings.has(TAG.sequence) ? named(settings.enter(), HMAC_DIGESTS) : 'sha1');
  const cipher = cipherNamed(named(encryption, CIPHER_NAMES));
  const key = pbkdf2(hash, passphrase, salt, { c, dkLen: cipher.info.keyLength });
  return convert(cipher, key, encryption.read(TAG.octets), false, reader.read(TAG.octets));
}

export function encryptPkcs8(der: Uint8Array, cipherName: string, passphrase: Uint8Array): Uint8Array {
  const cipher = keyCipher(cipherName);
  const id = Object.keys(CIPHER_NAMES).find((known) => CIPHER_NAMES[known] === cipher.info.name) as string;
  const [salt, iv] = [secureBytes(16), secureBytes(16)];
  const key = pbkdf2(fixedDigest('sha256').hash, passphrase, salt, {
    c: ITERATIONS,
    dkLen: cipher.info.keyLength,
  });
  const settings = sequence(octets(salt), unsigned(BigInt(ITERATIONS)), sequence(oid(HMAC_SHA256), NULL));
  const parts = sequence(sequence(oid(PBKDF2), settings), sequence(oid(id), octets(iv)));
  return sequence(sequence(oid(PBES2), parts), octets(convert(cipher, key, iv, true, der)));
}

/** OpenSSL's `EVP_BytesToKey`, with one round of MD5. */
function pemKey(cipher: CipherType, passphrase: Uint8Array, iv: Uint8Array): Uint8Array {
  const input = concatBytes(passphrase, iv.subarray(0, 8));
  const first = md5(input);
  return concatBytes(first, md5(concatBytes(first, input))).subarray(0, cipher.info.keyLength);
}

export function decryptPem(
  der: Uint8Array,
  cipherName: string,
  iv: Uint8Array,
  passphrase: Uint8Array,
): Uint8Array {
  const cipher = keyCipher(cipherName);
  return convert(cipher, pemKey(cipher, passphrase, iv), iv, false, der);
}

export function encryptPem({ label, der }: PemBlock, cipherName: string, passphrase: Uint8Array): PemBlock {
  const cipher = keyCipher(cipherName);
  const iv = secureBytes(16);
  const encrypted = convert(cipher, pemKey(cipher, passphrase, iv), iv, true, der);
  return { label, der: encrypted, encryption: { cipher: cipher.info.name, iv } };
}
