import { hkdf as deriveHkdf } from '@noble/hashes/hkdf.js';
import { pbkdf2 as derivePbkdf2, pbkdf2Async } from '@noble/hashes/pbkdf2.js';
import { scrypt as deriveScrypt, type ScryptOpts, scryptAsync } from '@noble/hashes/scrypt.js';
import { outOfRange } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';
import {
  asBuffer,
  bytesOf,
  type Callback,
  callBack,
  checkCallback,
  checkString,
  integer,
} from './arguments.ts';
import { type Digest, fixedDigest } from './digests.ts';
import { secretOf } from './key-object.ts';

type Bytes = Uint8Array<ArrayBuffer>;
type Pbkdf2Arguments = [password: unknown, salt: unknown, iterations: number, length: number, digest: string];
type HkdfArguments = [digest: string, key: unknown, salt: unknown, info: unknown, length: number];
type ScryptOptions = Partial<
  Record<'N' | 'cost' | 'r' | 'blockSize' | 'p' | 'parallelization' | 'maxmem', number>
>;

interface Pbkdf2Job {
  password: Bytes;
  salt: Bytes;
  c: number;
  dkLen: number;
  digest: Digest;
}

/** How long the asynchronous forms work before they wait for a timer. */
const SLICE_MS = 20;
/** One operation of `crypto.subtle` must end within `busyMs`, so longer work is done here, in slices. */
const MAX_SUBTLE_ROUNDS = 2_000_000;

/** A copy, because the caller may change its buffer before an asynchronous form has read it. */
const copyOf = (value: unknown, name: string): Bytes => bytesOf(value, name).slice();

function pbkdf2Job(...[password, salt, iterations, length, digest]: Pbkdf2Arguments): Pbkdf2Job {
  return {
    password: copyOf(password, 'password'),
    salt: copyOf(salt, 'salt'),
    c: integer(iterations, 'iterations', 1),
    dkLen: integer(length, 'keylen'),
    digest: fixedDigest(digest),
  };
}

async function pbkdf2BySubtle({ password, salt, c, dkLen, digest }: Pbkdf2Job): Promise<Bytes | undefined> {
  const size = /^sha(1|256|384|512)$/.exec(digest.names[0] as string)?.[1];
  if (!size || c * Math.ceil(dkLen / digest.hash.outputLen) > MAX_SUBTLE_ROUNDS || !crypto.subtle)
    return undefined;
  try {
    const key = await crypto.subtle.importKey('raw', password, 'PBKDF2', false, ['deriveBits']);
    const algorithm = { name: 'PBKDF2', hash: `SHA-${size}`, salt, iterations: c };
    return new Uint8Array(await crypto.subtle.deriveBits(algorithm, key, dkLen * 8));
  } catch {
    // Each sandbox refuses other inputs, such as a very long salt.
    return undefined;
  }
}

export function pbkdf2Sync(...args: Pbkdf2Arguments): Buffer {
  const { password, salt, c, dkLen, digest } = pbkdf2Job(...args);
  return dkLen === 0 ? Buffer.alloc(0) : asBuffer(derivePbkdf2(digest.hash, password, salt, { c, dkLen }));
}

export function pbkdf2(...args: [...Pbkdf2Arguments, Callback<Buffer>]): void {
  const job = pbkdf2Job(...(args.slice(0, 5) as Pbkdf2Arguments));
  const { password, salt, c, dkLen, digest } = job;
  checkCallback(args[5]);
  callBack(args[5], async () => {
    if (dkLen === 0) return Buffer.alloc(0);
    const options = { c, dkLen, asyncTick: SLICE_MS };
    return asBuffer((await pbkdf2BySubtle(job)) ?? (await pbkdf2Async(digest.hash, password, salt, options)));
  });
}

export function hkdfSync(...[digest, key, salt, info, length]: HkdfArguments): ArrayBuffer {
  checkString(digest, 'digest');
  const [secret, saltBytes, infoBytes] = [secretOf(key, 'ikm'), bytesOf(salt, 'salt'), bytesOf(info, 'info')];
  integer(length, 'length');
  if (infoBytes.length > 1024) throw outOfRange('info', 'at most 1024 bytes', infoBytes.length);
  const { hash } = fixedDigest(digest);
  if (length > 255 * hash.outputLen)
    throw nodeError(RangeError, 'ERR_CRYPTO_INVALID_KEYLEN', 'Invalid key length');
  return deriveHkdf(hash, secret, saltBytes, infoBytes, length).slice().buffer;
}

export function hkdf(...args: [...HkdfArguments, Callback<ArrayBuffer>]): void {
  const result = hkdfSync(...(args.slice(0, 5) as HkdfArguments));
  checkCallback(args[5]);
  callBack(args[5], () => result);
}

function scryptSettings(length: number, options?: ScryptOptions): ScryptOpts {
  const read = (short: keyof ScryptOptions, long: keyof ScryptOptions, fallback: number): number => {
    if (options?.[short] !== undefined && options[long] !== undefined) {
      const message = `Option "${short}" cannot be used in combination with option "${long}"`;
      throw nodeError(TypeError, 'ERR_INCOMPATIBLE_OPTION_PAIR', message);
    }
    return integer(options?.[short] ?? options?.[long] ?? 0, short, 0, 2 ** 32 - 1) || fallback;
  };
  const dkLen = integer(length, 'keylen');
  const [N, r, p] = [read('N', 'cost', 16384), read('r', 'blockSize', 8), read('p', 'parallelization', 1)];
  const maxmem = integer(options?.maxmem ?? 0, 'maxmem', 0, Number.MAX_SAFE_INTEGER) || 32 * 2 ** 20;
  const isValid = N > 1 && Number.isInteger(Math.log2(N)) && N < 2 ** (16 * r) && p * r < 2 ** 30;
  if (!isValid || 128 * r * (N + p + 2) > maxmem) {
    const message = `Invalid scrypt params${isValid ? ': memory limit exceeded' : ''}`;
    throw nodeError(RangeError, 'ERR_CRYPTO_INVALID_SCRYPT_PARAMS', message);
  }
  // The library counts memory in another way than OpenSSL, whose rule has been applied above.
  return { N, r, p, dkLen, maxmem: Number.MAX_SAFE_INTEGER, asyncTick: SLICE_MS };
}

export function scryptSync(
  password: unknown,
  salt: unknown,
  length: number,
  options?: ScryptOptions,
): Buffer {
  const inputs = [
    bytesOf(password, 'password'),
    bytesOf(salt, 'salt'),
    scryptSettings(length, options),
  ] as const;
  return length === 0 ? Buffer.alloc(0) : asBuffer(deriveScrypt(...inputs));
}

export function scrypt(
  password: unknown,
  salt: unknown,
  length: number,
  options?: ScryptOptions | Callback<Buffer>,
  last?: Callback<Buffer>,
): void {
  const settings = scryptSettings(length, typeof options === 'function' ? undefined : options);
  const inputs = [copyOf(password, 'password'), copyOf(salt, 'salt'), settings] as const;
  const callback = typeof options === 'function' ? options : last;
  checkCallback(callback);
  callBack(callback, async () => (length === 0 ? Buffer.alloc(0) : asBuffer(await scryptAsync(...inputs))));
}
