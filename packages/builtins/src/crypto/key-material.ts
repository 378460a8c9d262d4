import { bytesToNumberBE, numberToBytesBE } from '@noble/curves/utils.js';
import { type Curve, OCTET_CURVES, type OctetType } from './curves.ts';

/** The numbers have the names that RFC 7518 gives them. */
export type RsaSecret = Record<(typeof RSA_SECRET_FIELDS)[number], bigint>;

export interface RsaKey {
  type: 'rsa';
  n: bigint;
  e: bigint;
  secret?: RsaSecret;
}

export interface EcKey {
  type: 'ec';
  curve: Curve;
  /** Compressed or not, as it was given. */
  point: Uint8Array;
  secret?: Uint8Array;
}

export interface OctetKey {
  type: OctetType;
  point: Uint8Array;
  secret?: Uint8Array;
}

/** A private key if it has `secret`, and otherwise a public one. */
export type AsymmetricKey = RsaKey | EcKey | OctetKey;

/** In the order of PKCS #1. */
export const RSA_SECRET_FIELDS = ['d', 'p', 'q', 'dp', 'dq', 'qi'] as const;

export function rsaSecret(read: (field: keyof RsaSecret) => bigint): RsaSecret {
  return Object.fromEntries(RSA_SECRET_FIELDS.map((field) => [field, read(field)])) as RsaSecret;
}

export function publicPart(key: AsymmetricKey): AsymmetricKey {
  return { ...key, secret: undefined };
}

/** Throws unless the point is on the curve. */
export function ecPublicKey(curve: Curve, point: Uint8Array): EcKey {
  curve.math.Point.fromBytes(point);
  return { type: 'ec', curve, point: point.slice() };
}

/** Working out the point takes milliseconds, so one that came with the key is used. */
export function ecPrivateKey(curve: Curve, scalar: Uint8Array, point?: Uint8Array): EcKey {
  const secret = numberToBytesBE(bytesToNumberBE(scalar), curve.size);
  if (!curve.math.utils.isValidSecretKey(secret)) throw new RangeError('The key is out of range.');
  return { ...ecPublicKey(curve, point ?? curve.math.getPublicKey(secret, false)), secret };
}

export function uncompressedPoint({ curve, point }: EcKey): Uint8Array {
  return curve.math.Point.fromBytes(point).toBytes(false);
}

export function octetPublicKey(type: OctetType, point: Uint8Array): OctetKey {
  if (point.length !== 32) throw new RangeError('The key must have 32 bytes.');
  return { type, point: point.slice() };
}

export function octetPrivateKey(type: OctetType, secret: Uint8Array): OctetKey {
  return { type, point: OCTET_CURVES[type].math.getPublicKey(secret), secret: secret.slice() };
}
