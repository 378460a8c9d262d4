// Keys in the structures of PKCS #1 (RFC 8017), SEC 1 (RFC 5915), PKCS #8 (RFC 5958) and X.509 (RFC 5280).
import { notAvailable } from '../errors.ts';
import { CURVES, type Curve, OCTET_CURVES, OCTET_TYPES, type OctetType } from './curves.ts';
import { bits, DerReader, element, NULL, octets, oid, sequence, TAG, unsigned } from './der.ts';
import {
  type AsymmetricKey,
  type EcKey,
  ecPrivateKey,
  ecPublicKey,
  octetPrivateKey,
  octetPublicKey,
  RSA_SECRET_FIELDS,
  type RsaKey,
  rsaSecret,
} from './key-material.ts';

const RSA = '1.2.840.113549.1.1.1';
const EC = '1.2.840.10045.2.1';

function readCurve(reader: DerReader): Curve {
  if (!reader.has(TAG.oid)) throw notAvailable('An EC key with explicit parameters');
  const id = reader.oid();
  const curve = CURVES.find((known) => known.oid === id);
  if (!curve) throw notAvailable(`The curve ${id}`, 'crypto.getCurves() lists the curves that it has.');
  return curve;
}

function readAlgorithm(reader: DerReader): 'rsa' | OctetType | Curve {
  const algorithm = reader.enter();
  const id = algorithm.oid();
  if (id === RSA) return 'rsa';
  if (id === EC) return readCurve(algorithm);
  const type = OCTET_TYPES.find((known) => OCTET_CURVES[known].oid === id);
  if (!type) throw notAvailable(`A key of the type ${id}`, 'It has rsa, ec, ed25519 and x25519 keys.');
  return type;
}

function writeAlgorithm(key: AsymmetricKey): Uint8Array {
  if (key.type === 'rsa') return sequence(oid(RSA), NULL);
  return key.type === 'ec'
    ? sequence(oid(EC), oid(key.curve.oid))
    : sequence(oid(OCTET_CURVES[key.type].oid));
}

/** A private key starts with a version, where a public key has its modulus. */
export function readPkcs1(der: Uint8Array): RsaKey {
  const reader = new DerReader(der).enter();
  const first = reader.integer();
  if (first === 1n) throw notAvailable('An RSA key with more than two primes');
  if (first !== 0n) return { type: 'rsa', n: first, e: reader.integer() };
  return { type: 'rsa', n: reader.integer(), e: reader.integer(), secret: rsaSecret(() => reader.integer()) };
}

export function writePkcs1({ n, e, secret }: RsaKey): Uint8Array {
  const numbers = secret ? [0n, n, e, ...RSA_SECRET_FIELDS.map((field) => secret[field])] : [n, e];
  return sequence(...numbers.map(unsigned));
}

/** Inside PKCS #8, the curve is named outside this structure. */
export function readSec1(der: Uint8Array, outerCurve?: Curve): EcKey {
  const reader = new DerReader(der).enter();
  reader.integer();
  const scalar = reader.read(TAG.octets);
  const curve = outerCurve && !reader.has(TAG.field0) ? outerCurve : readCurve(reader.enter(TAG.field0));
  return ecPrivateKey(curve, scalar, reader.has(TAG.field1) ? reader.enter(TAG.field1).bits() : undefined);
}

export function writeSec1({ curve, point, secret }: EcKey, namesCurve = true): Uint8Array {
  const parameters = namesCurve ? [element(TAG.field0, oid(curve.oid))] : [];
  return sequence(
    unsigned(1n),
    octets(secret as Uint8Array),
    ...parameters,
    element(TAG.field1, bits(point)),
  );
}

export function readPkcs8(der: Uint8Array): AsymmetricKey {
  const reader = new DerReader(der).enter();
  reader.integer();
  const algorithm = readAlgorithm(reader);
  const content = reader.read(TAG.octets);
  if (algorithm === 'rsa') return readPkcs1(content);
  if (typeof algorithm === 'object') return readSec1(content, algorithm);
  return octetPrivateKey(algorithm, new DerReader(content).read(TAG.octets));
}

function privateContent(key: AsymmetricKey): Uint8Array {
  if (key.type === 'rsa') return writePkcs1(key);
  return key.type === 'ec' ? writeSec1(key, false) : octets(key.secret as Uint8Array);
}

export function writePkcs8(key: AsymmetricKey): Uint8Array {
  return sequence(unsigned(0n), writeAlgorithm(key), octets(privateContent(key)));
}

function readPublicKeyInfo(outer: DerReader): AsymmetricKey {
  const reader = outer.enter();
  const algorithm = readAlgorithm(reader);
  const content = reader.bits();
  if (algorithm === 'rsa') return readPkcs1(content);
  return typeof algorithm === 'object' ? ecPublicKey(algorithm, content) : octetPublicKey(algorithm, content);
}

export function readSpki(der: Uint8Array): AsymmetricKey {
  return readPublicKeyInfo(new DerReader(der));
}

export function writeSpki(key: AsymmetricKey): Uint8Array {
  const content = key.type === 'rsa' ? writePkcs1({ ...key, secret: undefined }) : key.point;
  return sequence(writeAlgorithm(key), bits(content));
}

/** Gives the subject's key. As in Node, nothing about the certificate is checked. */
export function readCertificate(der: Uint8Array): AsymmetricKey {
  const reader = new DerReader(der).enter().enter();
  if (reader.has(TAG.field0)) reader.read(TAG.field0);
  reader.read(TAG.integer);
  for (const _ of ['signature', 'issuer', 'validity', 'subject']) reader.read(TAG.sequence);
  return readPublicKeyInfo(reader);
}
