import { invalidValue } from '../argument-checks.ts';
import { nodeError, notAvailable } from '../errors.ts';
import { type Callback, callBack, checkCallback, checkObject, checkString, integer } from './arguments.ts';
import { curveNamed } from './curves.ts';
import { checkEncoding, exportKey, type KeyEncoding } from './key-formats.ts';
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

type Encodings = [ofPublic: KeyEncoding | undefined, ofPrivate: KeyEncoding | undefined];
type PairCallback = (error: Error | null, publicKey?: unknown, privateKey?: unknown) => void;

function rsaSettings(options: PairOptions | undefined): [bits: number, e: bigint] {
  checkObject(options, 'options');
  const bits = integer(options.modulusLength, 'options.modulusLength', 0, MAX_MODULUS_BITS);
  const e = integer(options.publicExponent ?? 65537, 'options.publicExponent', 0, 2 ** 32 - 1);
  return [bits, BigInt(e)];
}

/** OpenSSL refuses these only as it works, so a callback gets the error. */
function possible([bits, e]: [number, bigint]): [bits: number, e: bigint] {
  if (bits < 512) throw nodeError(Error, 'ERR_OSSL_KEY_SIZE_TOO_SMALL', 'key size too small');
  if (e < 3n || e % 2n === 0n) throw rsaError('pub exponent out of range');
  return [bits, e];
}

function generateOnCurve(type: string, options: PairOptions | undefined): AsymmetricKey {
  if (type === 'ed25519' || type === 'x25519') return octetPrivateKey(type, secureBytes(32));
  if (/^(rsa-pss$|dsa$|dh$|ed448$|x448$|ml-|slh-)/.test(type))
    throw notAvailable(`A key of the type ${type}`, 'It has rsa, ec, ed25519 and x25519 keys.');
  if (type !== 'ec') throw invalidValue('type', type, 'must be a supported key type');
  checkObject(options, 'options');
  checkString(options.namedCurve, 'options.namedCurve');
  if (options.paramEncoding === 'explicit') throw notAvailable('An EC key with explicit parameters');
  if ((options.paramEncoding ?? 'named') !== 'named')
    throw invalidValue('options.paramEncoding', options.paramEncoding);
  const curve = curveNamed(options.namedCurve);
  return ecPrivateKey(curve, curve.math.utils.randomSecretKey());
}

/** Checks both before a key is made, which may take long. They are copies, since the caller may change its own meanwhile. */
function encodingsOf(type: string, options: PairOptions | undefined): Encodings {
  checkString(type, 'type');
  if (options !== undefined) checkObject(options, 'options');
  const read = (field: 'publicKeyEncoding' | 'privateKeyEncoding'): KeyEncoding | undefined => {
    const given = options?.[field] ?? undefined;
    if (given === undefined) return undefined;
    if (typeof given !== 'object') throw invalidValue(`options.${field}`, given);
    checkEncoding(given, type, field === 'privateKeyEncoding', `options.${field}`);
    const { format, type: structure, cipher, passphrase, encoding } = given;
    return { format, type: structure, cipher, passphrase, encoding };
  };
  return [read('publicKeyEncoding'), read('privateKeyEncoding')];
}

function pairOf(key: AsymmetricKey, [ofPublic, ofPrivate]: Encodings): Pair {
  const present = (half: AsymmetricKey, encoding?: KeyEncoding): unknown =>
    encoding ? exportKey(half, encoding) : toKeyObject(half);
  return { publicKey: present(publicPart(key), ofPublic), privateKey: present(key, ofPrivate) };
}

export function generateKeyPairSync(type: string, options?: PairOptions): Pair {
  const encodings = encodingsOf(type, options);
  const key =
    type === 'rsa' ? generateRsaSync(...possible(rsaSettings(options))) : generateOnCurve(type, options);
  return pairOf(key, encodings);
}

export function generateKeyPair(
  type: string,
  second?: PairOptions | PairCallback,
  third?: PairCallback,
): void {
  const [options, callback] = typeof second === 'function' ? [undefined, second] : [second, third];
  checkCallback(callback);
  const encodings = encodingsOf(type, options);
  const key =
    type === 'rsa'
      ? Promise.resolve(rsaSettings(options)).then((settings) => generateRsa(...possible(settings)))
      : generateOnCurve(type, options);
  callBack<Pair>(
    (error, pair) => (pair ? callback(null, pair.publicKey, pair.privateKey) : callback(error)),
    async () => pairOf(await key, encodings),
  );
}

const promising = (type: string, options?: PairOptions): Promise<Pair> =>
  new Promise((resolve, reject) => {
    generateKeyPair(type, options, (error, publicKey, privateKey) =>
      error ? reject(error) : resolve({ publicKey, privateKey }),
    );
  });
Object.defineProperty(generateKeyPair, Symbol.for('nodejs.util.promisify.custom'), {
  value: Object.defineProperty(promising, 'name', { value: 'generateKeyPair' }),
});

export function generateKeySync(type: string, options: { length: number }): KeyObject {
  checkString(type, 'type');
  checkObject(options, 'options');
  const { length } = options;
  if (type === 'hmac') integer(length, 'options.length', 8);
  else if (type !== 'aes') throw invalidValue('type', type, 'must be a supported key type');
  else if (![128, 192, 256].includes(length))
    throw invalidValue('options.length', length, 'must be one of: 128, 192, 256');
  return toKeyObject(secureBytes(Math.floor(length / 8)));
}

export function generateKey(type: string, options: { length: number }, callback: Callback<KeyObject>): void {
  checkCallback(callback);
  const key = generateKeySync(type, options);
  callBack(callback, () => key);
}
