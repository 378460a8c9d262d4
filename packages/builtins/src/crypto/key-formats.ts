import { invalidValue } from '../argument-checks.ts';
import { nodeError, notAvailable } from '../errors.ts';
import { asBuffer, bytesOf, checkObject, isBinary } from './arguments.ts';
import { cipherNamed } from './cipher-list.ts';
import {
  orPkcs8,
  readCertificate,
  readPkcs1,
  readPkcs8,
  readSec1,
  readSpki,
  writePkcs1,
  writePkcs8,
  writeSec1,
  writeSpki,
} from './key-der.ts';
import { decryptPem, decryptPkcs8, encryptPem, encryptPkcs8, isEncryptedPkcs8 } from './key-encryption.ts';
import { type Jwk, readJwk, writeJwk } from './key-jwk.ts';
import type { AsymmetricKey } from './key-material.ts';
import { type PemBlock, readPem, writePem } from './pem.ts';

export interface KeyEncoding {
  format?: string;
  type?: string;
  cipher?: string;
  passphrase?: unknown;
  encoding?: string;
}

type Readers = Record<string, (der: Uint8Array) => AsymmetricKey>;

const DER_READERS: Readers = {
  spki: readSpki,
  pkcs1: orPkcs8(readPkcs1),
  pkcs8: readPkcs8,
  sec1: orPkcs8(readSec1),
};
const PUBLIC_LABELS: Readers = {
  'PUBLIC KEY': readSpki,
  'RSA PUBLIC KEY': readPkcs1,
  CERTIFICATE: readCertificate,
};
const PRIVATE_LABELS: Readers = {
  'PRIVATE KEY': readPkcs8,
  'ENCRYPTED PRIVATE KEY': readPkcs8,
  'RSA PRIVATE KEY': orPkcs8(readPkcs1),
  'EC PRIVATE KEY': orPkcs8(readSec1),
};

function undecodable(): Error {
  return nodeError(Error, 'ERR_OSSL_UNSUPPORTED', 'The data is not a key of the expected kind and format.');
}

function incompatible(type: string, reason: string): Error {
  const message = `The selected key encoding ${type} ${reason}.`;
  return nodeError(Error, 'ERR_CRYPTO_INCOMPATIBLE_KEY_OPTIONS', message);
}

function checkFormat(format: unknown, name = 'options'): void {
  if (typeof format === 'string' && format.startsWith('raw-')) throw notAvailable(`The key format ${format}`);
  if (format !== 'pem' && format !== 'der') throw invalidValue(`${name}.format`, format);
}

function passphraseOf({ passphrase, encoding }: KeyEncoding): Uint8Array {
  if (passphrase === undefined || passphrase === null)
    throw nodeError(TypeError, 'ERR_MISSING_PASSPHRASE', 'Passphrase required for encrypted key');
  return bytesOf(passphrase, 'key.passphrase', encoding);
}

function fromPem(bytes: Uint8Array, options: KeyEncoding, isPrivate: boolean): AsymmetricKey {
  const blocks = readPem(bytes);
  // OpenSSL looks for each kind of public key in turn, and then for the first private key.
  const publicBlocks = Object.keys(PUBLIC_LABELS).flatMap((label) =>
    blocks.filter((one) => one.label === label),
  );
  const block =
    (isPrivate ? undefined : publicBlocks[0]) ?? blocks.find(({ label }) => label.endsWith('PRIVATE KEY'));
  if (block?.label === 'DSA PRIVATE KEY') throw notAvailable('A DSA key');
  const read = block && (PUBLIC_LABELS[block.label] ?? PRIVATE_LABELS[block.label]);
  if (!block || !read) throw undecodable();
  const { label, der, encryption } = block;
  if (encryption) return read(decryptPem(der, encryption.cipher, encryption.iv, passphraseOf(options)));
  return read(label === 'ENCRYPTED PRIVATE KEY' ? decryptPkcs8(der, passphraseOf(options)) : der);
}

function fromDer(der: Uint8Array, options: KeyEncoding, isPrivate: boolean): AsymmetricKey {
  const { type = '' } = options;
  const read = Object.hasOwn(DER_READERS, type) ? DER_READERS[type] : undefined;
  if (!read || (isPrivate && type === 'spki')) throw invalidValue('options.type', options.type);
  return read(type === 'pkcs8' && isEncryptedPkcs8(der) ? decryptPkcs8(der, passphraseOf(options)) : der);
}

/** Where a public key is asked for, this may give a private one. */
export function importKey(data: unknown, options: KeyEncoding, isPrivate: boolean): AsymmetricKey {
  const { format = 'pem' } = options;
  if (format === 'jwk') return readJwk(data, isPrivate);
  const bytes = bytesOf(data, 'key', options.encoding);
  checkFormat(format);
  try {
    const key = (format === 'pem' ? fromPem : fromDer)(bytes, options, isPrivate);
    if (isPrivate && !key.secret) throw undecodable();
    return key;
  } catch (error) {
    throw 'code' in (error as Error) ? error : undecodable();
  }
}

function checkStructure(type: string | undefined, keyType: string, isPrivate: boolean, name: string): void {
  if (type === 'pkcs1') {
    if (keyType !== 'rsa') throw incompatible(type, 'can only be used for RSA keys');
  } else if (type === 'sec1' && isPrivate) {
    if (keyType !== 'ec') throw incompatible(type, 'can only be used for EC keys');
  } else if (type !== (isPrivate ? 'pkcs8' : 'spki')) throw invalidValue(`${name}.type`, type);
}

const asksForCipher = ({ cipher, passphrase }: KeyEncoding): boolean =>
  (cipher ?? undefined) !== undefined || passphrase !== undefined;

/** Throws unless a key of this kind can be exported so. `name` is what the caller calls the options. */
export function checkEncoding(options: KeyEncoding, keyType: string, isPrivate: boolean, name: string): void {
  const { format, type, cipher, passphrase } = options;
  const isEncrypted = isPrivate && asksForCipher(options);
  if (format === 'jwk') {
    if (isEncrypted) throw incompatible('jwk', 'does not support encryption');
    return;
  }
  checkFormat(format, name);
  checkStructure(type, keyType, isPrivate, name);
  if (!isEncrypted) return;
  if (typeof cipher !== 'string') throw invalidValue(`${name}.cipher`, cipher);
  if (format === 'der' && type !== 'pkcs8') throw incompatible(`${type}`, 'does not support encryption');
  if (typeof passphrase !== 'string' && !isBinary(passphrase))
    throw invalidValue(`${name}.passphrase`, passphrase === undefined ? passphrase : typeof passphrase);
  cipherNamed(cipher);
}

function toBlock(key: AsymmetricKey, type: string | undefined): PemBlock {
  const kind = key.secret ? 'PRIVATE KEY' : 'PUBLIC KEY';
  if (type === 'pkcs1' && key.type === 'rsa') return { label: `RSA ${kind}`, der: writePkcs1(key) };
  if (type === 'sec1' && key.type === 'ec') return { label: `EC ${kind}`, der: writeSec1(key) };
  return { label: kind, der: key.secret ? writePkcs8(key) : writeSpki(key) };
}

function encrypt(block: PemBlock, { type, cipher = '', passphrase, encoding }: KeyEncoding): PemBlock {
  const secret = bytesOf(passphrase, 'options.passphrase', encoding);
  if (type !== 'pkcs8') return encryptPem(block, cipher, secret);
  return { label: 'ENCRYPTED PRIVATE KEY', der: encryptPkcs8(block.der, cipher, secret) };
}

export function exportKey(key: AsymmetricKey, options: KeyEncoding | undefined): Buffer | string | Jwk {
  checkObject(options, 'options');
  checkEncoding(options, key.type, Boolean(key.secret), 'options');
  if (options.format === 'jwk') return writeJwk(key);
  const plain = toBlock(key, options.type);
  const block = key.secret && asksForCipher(options) ? encrypt(plain, options) : plain;
  return options.format === 'pem' ? writePem(block) : asBuffer(block.der);
}
