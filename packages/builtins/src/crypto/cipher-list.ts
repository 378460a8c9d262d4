import { invalidType } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';
import { checkObject, integer } from './arguments.ts';
import { chachaMode, gcmMode } from './authenticated-modes.ts';
import { BlockMode, cfbMode, ctrMode, type Mode, ofbMode } from './cipher-modes.ts';

export interface CipherInfo {
  mode: string;
  name: string;
  /** OpenSSL's number for the cipher. */
  nid: number;
  blockSize?: number;
  ivLength?: number;
  keyLength: number;
}

export interface CipherType {
  info: CipherInfo;
  names: string[];
  create(key: Uint8Array, iv: Uint8Array, encrypts: boolean): Mode;
}

const MAX_GCM_IV = 128;

function aes(mode: string, nids: number[], create: CipherType['create']): CipherType[] {
  return [128, 192, 256].map((bits, index) => {
    const name = `aes-${bits}-${mode}`;
    const aliases = { cbc: [`aes${bits}`], gcm: [`id-aes${bits}-GCM`] }[mode] ?? [];
    const info = {
      mode,
      name: mode === 'gcm' ? `id-aes${bits}-gcm` : name,
      nid: nids[index] as number,
      blockSize: mode === 'cbc' || mode === 'ecb' ? 16 : 1,
      ...(mode !== 'ecb' && { ivLength: mode === 'gcm' ? 12 : 16 }),
      keyLength: bits / 8,
    };
    return { info, names: [name, ...aliases], create };
  });
}

const CIPHERS: CipherType[] = [
  ...aes('ecb', [418, 422, 426], (key, _iv, encrypts) => new BlockMode(key, undefined, encrypts)),
  ...aes('cbc', [419, 423, 427], (key, iv, encrypts) => new BlockMode(key, iv, encrypts)),
  ...aes('ofb', [420, 424, 428], ofbMode),
  ...aes('cfb', [421, 425, 429], cfbMode),
  ...aes('ctr', [904, 905, 906], ctrMode),
  ...aes('gcm', [895, 898, 901], gcmMode),
  {
    info: { mode: 'stream', name: 'chacha20-poly1305', nid: 1018, ivLength: 12, keyLength: 32 },
    names: ['chacha20-poly1305'],
    create: chachaMode,
  },
];

function findCipher(name: string): CipherType | undefined {
  const wanted = name.toLowerCase();
  return CIPHERS.find(({ names }) => names.some((known) => known.toLowerCase() === wanted));
}

export function cipherNamed(name: string): CipherType {
  const cipher = findCipher(name);
  if (cipher) return cipher;
  const message = `Unknown cipher: ${name}. crypto.getCiphers() lists those that a plugin's sandbox has.`;
  throw nodeError(Error, 'ERR_CRYPTO_UNKNOWN_CIPHER', message);
}

function takesIv({ mode, ivLength = 0 }: CipherInfo, length: number): boolean {
  return mode === 'gcm' ? length > 0 && length <= MAX_GCM_IV : length === ivLength;
}

/** The mode gets copies, because it changes its IV and the caller may change either. */
export function startCipher(cipher: CipherType, key: Uint8Array, iv: Uint8Array, encrypts: boolean): Mode {
  if (!takesIv(cipher.info, iv.length))
    throw nodeError(TypeError, 'ERR_CRYPTO_INVALID_IV', 'Invalid initialization vector');
  if (key.length !== cipher.info.keyLength)
    throw nodeError(RangeError, 'ERR_CRYPTO_INVALID_KEYLEN', 'Invalid key length');
  return cipher.create(key.slice(), iv.slice(), encrypts);
}

export function getCiphers(): string[] {
  return CIPHERS.flatMap(({ names }) => names).sort();
}

export function getCipherInfo(
  nameOrNid: string | number,
  options: { keyLength?: number; ivLength?: number } = {},
): CipherInfo | undefined {
  if (typeof nameOrNid !== 'string' && typeof nameOrNid !== 'number')
    throw invalidType('nameOrNid', 'of type string or number', nameOrNid);
  if (typeof nameOrNid === 'number') integer(nameOrNid, 'nameOrNid', -(2 ** 31));
  checkObject(options, 'options');
  for (const name of ['keyLength', 'ivLength'] as const)
    if (options[name] !== undefined) integer(options[name], `options.${name}`, -(2 ** 31));
  const cipher =
    typeof nameOrNid === 'string'
      ? findCipher(nameOrNid)
      : CIPHERS.find(({ info }) => info.nid === nameOrNid);
  if (!cipher) return undefined;
  const { keyLength = cipher.info.keyLength, ivLength } = options;
  if (keyLength !== cipher.info.keyLength) return undefined;
  if (ivLength !== undefined && !takesIv(cipher.info, ivLength)) return undefined;
  return { ...cipher.info, ...(ivLength && { ivLength }) };
}
