import type { ECDSA } from '@noble/curves/abstract/weierstrass.js';
import { ed25519, x25519 } from '@noble/curves/ed25519.js';
import { p256, p384, p521 } from '@noble/curves/nist.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { nodeError } from '../errors.ts';

export interface Curve {
  /** OpenSSL's name. */
  name: string;
  jwkName: string;
  oid: string;
  /** The bytes in a coordinate or a private key. */
  size: number;
  math: ECDSA;
}

export const CURVES: Curve[] = [
  { name: 'prime256v1', jwkName: 'P-256', oid: '1.2.840.10045.3.1.7', size: 32, math: p256 },
  { name: 'secp256k1', jwkName: 'secp256k1', oid: '1.3.132.0.10', size: 32, math: secp256k1 },
  { name: 'secp384r1', jwkName: 'P-384', oid: '1.3.132.0.34', size: 48, math: p384 },
  { name: 'secp521r1', jwkName: 'P-521', oid: '1.3.132.0.35', size: 66, math: p521 },
];

/** The curves whose keys are plain strings of 32 bytes. JWK calls such a key an octet key pair. */
export const OCTET_CURVES = {
  ed25519: { jwkName: 'Ed25519', oid: '1.3.101.112', math: ed25519 },
  x25519: { jwkName: 'X25519', oid: '1.3.101.110', math: x25519 },
};

export type OctetType = keyof typeof OCTET_CURVES;

export const OCTET_TYPES = Object.keys(OCTET_CURVES) as OctetType[];

export function curveNamed(name: string): Curve {
  const curve = CURVES.find((known) => known.name === name || known.jwkName === name);
  if (curve) return curve;
  const message = `Invalid EC curve name: ${name}. crypto.getCurves() lists those that a plugin's sandbox has.`;
  throw nodeError(TypeError, 'ERR_CRYPTO_INVALID_CURVE', message);
}

export function getCurves(): string[] {
  return CURVES.map(({ name }) => name);
}
