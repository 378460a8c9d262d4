import { type KeyData, pack, type SubtleAnswer, type SubtleMessage, unpack } from '../subtle-wire.ts';
import { checkCall, checkKey, checkKeyData, refuse } from './subtle-bounds.ts';

const FORMATS = { secret: 'raw', public: 'spki', private: 'pkcs8' } as const;

async function keyFrom({ type, material, algorithm, extractable, usages }: KeyData): Promise<CryptoKey> {
  checkKeyData(FORMATS[type], material);
  const key = await crypto.subtle.importKey(FORMATS[type], material, algorithm, extractable, usages);
  checkKey(key);
  return key;
}

function dataOf(key: CryptoKey): { $key: KeyData } {
  const { type, extractable, algorithm, usages } = key;
  const object = process.getBuiltinModule('node:crypto').KeyObject.from(key);
  const material =
    type === 'secret' ? object.export() : object.export({ type: FORMATS[type], format: 'der' });
  return { $key: { type, extractable, algorithm, usages, material: new Uint8Array(material) } };
}

/** A key is an argument, or the `public` of an algorithm. */
async function withKeys(argument: unknown): Promise<unknown> {
  const { $key, public: peer } = (argument ?? {}) as { $key?: KeyData; public?: { $key?: KeyData } };
  if ($key) return keyFrom($key);
  return peer?.$key ? { ...(argument as object), public: await keyFrom(peer.$key) } : argument;
}

/** Unwraps to bytes first, so that they are checked like any others that are imported. */
async function unwrapEncoded([format, ...rest]: unknown[]): Promise<CryptoKey> {
  const asBytes = ['raw', ...rest.slice(0, 3), { name: 'HMAC', hash: 'SHA-256' }, true, ['sign']];
  const data = new Uint8Array(
    await crypto.subtle.exportKey('raw', (await call('unwrapKey', asBytes)) as CryptoKey),
  );
  checkKeyData(format, data);
  return (await call('importKey', [format, data, ...rest.slice(3)])) as CryptoKey;
}

function call(method: string, args: unknown[]): Promise<unknown> {
  if (method === 'unwrapKey' && (args[0] === 'spki' || args[0] === 'pkcs8')) return unwrapEncoded(args);
  return Reflect.apply(crypto.subtle[method as 'digest'], crypto.subtle, args);
}

async function perform(message: SubtleMessage, maxBytes: number): Promise<unknown> {
  if (message.bytes.byteLength > maxBytes) refuse('The data is larger than `limits.messageBytes`.');
  const [method, ...given] = unpack(message) as [string, ...unknown[]];
  if (given.length > 7) throw new TypeError('There are too many arguments.');
  checkCall(method, given);
  const args = await Promise.all(given.map(withKeys));
  const result = await call(method, args);
  if (result instanceof CryptoKey) return dataOf(result);
  const { publicKey, privateKey } = result as Partial<CryptoKeyPair>;
  return publicKey && privateKey ? { publicKey: dataOf(publicKey), privateKey: dataOf(privateKey) } : result;
}

/** Performs an isolate's `crypto.subtle` call with Node's own, off the main thread. It never rejects. */
export function performSubtle(message: SubtleMessage, maxBytes: number): Promise<SubtleMessage> {
  return perform(message, maxBytes)
    .then((value) => pack({ value } satisfies SubtleAnswer))
    .catch(({ name, message }: Error) => pack({ error: { name, message } } satisfies SubtleAnswer));
}
