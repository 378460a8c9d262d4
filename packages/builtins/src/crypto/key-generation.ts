import { nodeError, notAvailable } from '../errors.ts';
import {
  type Callback,
  callBack,
  checkCallback,
  checkObject,
  checkString,
  integer,
  wrongValue,
} from './arguments.ts';
import { curveNamed } from './curves.ts';
import { exportKey, type KeyEncoding } from './key-formats.ts';
import { type AsymmetricKey, ecPrivateKey, octetPrivateKey, publicPart } from './key-material.ts';
import { type KeyObject, toKeyObject } from './key-object.ts';
import { secureBytes } from './random.ts';
import { MAX_MODULUS_BITS, rsaError } from './rsa.ts';
import { generateRsa, generateRsaSync } from './rsa-generation.ts';

interface PairOptions {
  modulusLength?: number;
  publicExponent?: number;
  namedCurve?: string;
  paramEncoding?: string;
  publicKeyEncoding?: KeyEncoding;
  privateKeyEncoding?: KeyEncoding;
}

interface Pair {
  publicKey: unknown;
  privateKey: unknown;
}

type PairCallback = (error: Error | null, publicKey?: unknown, privateKey?: unknown) => void;

function rsaSettings(options: PairOptions | undefined): [bits: number, e: bigint] {
  checkObject(options, 'options');
  const bits = integer(options.modulusLength, 'options.modulusLength', 0, MAX_MODULUS_BITS);
  const e = integer(options.publicExponent ?? 65537, 'options.publicExponent', 0, 2 ** 32 - 1);
  if (bits < 512) throw nodeError(Error, 'ERR_OSSL_KEY_SIZE_TOO_SMALL', 'key size too small');
  if (e < 3 || e % 2 === 0) throw rsaError('pub exponent out of range');
  return [bits, BigInt(e)];
}

function generateOnCurve(type: string, options: PairOptions | undefined): AsymmetricKey {
  checkString(type, 'type');
  if (type === 'ed25519' || type === 'x25519') return octetPrivateKey(type, secureBytes(32));
  if (/^(rsa-pss$|dsa$|dh$|ed448$|x448$|ml-|slh-)/.test(type))
    throw notAvailable(`A key of the type ${type}`, 'It has rsa, ec, ed25519 and x25519 keys.');
  if (type !== 'ec') throw wrongValue('type', type);
  checkObject(options, 'options');
  checkString(options.namedCurve, 'options.namedCurve');
  if (options.paramEncoding === 'explicit') throw notAvailable('An EC key with explicit parameters');
  if ((options.paramEncoding ?? 'named') !== 'named')
    throw wrongValue('options.paramEncoding', options.paramEncoding);
  const curve = curveNamed(options.namedCurve);
  return ecPrivateKey(curve, curve.math.utils.randomSecretKey());
}

function pairOf(key: AsymmetricKey, options: PairOptions | undefined): Pair {
  const present = (half: AsymmetricKey, encoding?: KeyEncoding): unknown =>
    encoding ? exportKey(half, encoding) : toKeyObject(half);
  return {
    publicKey: present(publicPart(key), options?.publicKeyEncoding),
    privateKey: present(key, options?.privateKeyEncoding),
  };
}

export function generateKeyPairSync(type: string, options?: PairOptions): Pair {
  return pairOf(
    type === 'rsa' ? generateRsaSync(...rsaSettings(options)) : generateOnCurve(type, options),
    options,
  );
}

export function generateKeyPair(
  type: string,
  second?: PairOptions | PairCallback,
  third?: PairCallback,
): void {
  const [options, callback] = typeof second === 'function' ? [undefined, second] : [second, third];
  checkCallback(callback);
  const key = type === 'rsa' ? generateRsa(...rsaSettings(options)) : generateOnCurve(type, options);
  callBack<Pair>(
    (error, pair) => (pair ? callback(null, pair.publicKey, pair.privateKey) : callback(error)),
    async () => pairOf(await key, options),
  );
}

Object.defineProperty(generateKeyPair, Symbol.for('nodejs.util.promisify.custom'), {
  value: (type: string, options?: PairOptions): Promise<Pair> =>
    new Promise((resolve, reject) => {
      generateKeyPair(type, options, (error, publicKey, privateKey) =>
        error ? reject(error) : resolve({ publicKey, privateKey }),
      );
    }),
});

export function generateKeySync(type: string, options: { length: number }): KeyObject {
  checkString(type, 'type');
  checkObject(options, 'options');
  const { length } = options;
  if (type === 'hmac') integer(length, 'options.length', 8);
  else if (type !== 'aes') throw wrongValue('type', type);
  else if (![128, 192, 256].includes(length)) throw wrongValue('options.length', length);
  return toKeyObject(secureBytes(Math.floor(length / 8)));
}

export function generateKey(type: string, options: { length: number }, callback: Callback<KeyObject>): void {
  checkCallback(callback);
  const key = generateKeySync(type, options);
  callBack(callback, () => key);
}
