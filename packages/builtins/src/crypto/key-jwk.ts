import { bytesToNumberBE, concatBytes, numberToBytesBE, numberToVarBytesBE } from '@noble/curves/utils.js';
import { nodeError, notAvailable } from '../errors.ts';
import { asBuffer, bytesOf, checkObject, checkString, wrongValue } from './arguments.ts';
import { curveNamed, OCTET_CURVES, OCTET_TYPES } from './curves.ts';
import {
  type AsymmetricKey,
  ecPrivateKey,
  ecPublicKey,
  octetPrivateKey,
  octetPublicKey,
  RSA_SECRET_FIELDS,
  rsaSecret,
  uncompressedPoint,
} from './key-material.ts';

export type Jwk = Record<string, unknown>;

export const base64url = (bytes: Uint8Array): string => asBuffer(bytes).toString('base64url');

function textOf(jwk: Jwk, field: string): string {
  const value = jwk[field];
  checkString(value, `key.${field}`);
  return value;
}

function parseJwk(jwk: Jwk, isPrivate: boolean): AsymmetricKey {
  const bytes = (field: string): Uint8Array => bytesOf(textOf(jwk, field), field, 'base64');
  const number = (field: string): bigint => bytesToNumberBE(bytes(field));
  const kty = textOf(jwk, 'kty');
  if (kty === 'RSA')
    return { type: 'rsa', n: number('n'), e: number('e'), secret: isPrivate ? rsaSecret(number) : undefined };
  if (kty === 'EC') {
    const curve = curveNamed(textOf(jwk, 'crv'));
    const coordinates = ['x', 'y'].map((field) => numberToBytesBE(number(field), curve.size));
    const point = concatBytes(Uint8Array.of(4), ...coordinates);
    return isPrivate ? ecPrivateKey(curve, bytes('d'), point) : ecPublicKey(curve, point);
  }
  if (kty !== 'OKP') throw wrongValue('key.kty', kty);
  const crv = textOf(jwk, 'crv');
  const type = OCTET_TYPES.find((known) => OCTET_CURVES[known].jwkName === crv);
  if (!type) throw crv.endsWith('448') ? notAvailable(`The curve ${crv}`) : wrongValue('key.crv', crv);
  return isPrivate ? octetPrivateKey(type, bytes('d')) : octetPublicKey(type, bytes('x'));
}

export function readJwk(jwk: unknown, isPrivate: boolean): AsymmetricKey {
  checkObject(jwk, 'key.key');
  try {
    return parseJwk(jwk as Jwk, isPrivate);
  } catch (error) {
    throw 'code' in (error as Error)
      ? error
      : nodeError(TypeError, 'ERR_CRYPTO_INVALID_JWK', 'Invalid JWK data');
  }
}

export function writeJwk(key: AsymmetricKey): Jwk {
  if (key.type === 'rsa') {
    const text = (number: bigint): string => base64url(numberToVarBytesBE(number));
    const { secret } = key;
    const secrets = secret ? RSA_SECRET_FIELDS.map((field) => [field, text(secret[field])]) : [];
    return { kty: 'RSA', n: text(key.n), e: text(key.e), ...Object.fromEntries(secrets) };
  }
  const secret = key.secret && { d: base64url(key.secret) };
  if (key.type !== 'ec')
    return { crv: OCTET_CURVES[key.type].jwkName, ...secret, x: base64url(key.point), kty: 'OKP' };
  const { size, jwkName } = key.curve;
  const point = uncompressedPoint(key);
  const [x, y] = [point.subarray(1, 1 + size), point.subarray(1 + size)].map(base64url);
  return { kty: 'EC', x, y, crv: jwkName, ...secret };
}
