import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf, quote } from '@alcove/protocol';

export function publicKeyOf(privateKey: KeyObject): string {
  const pem = privateKey.export({ type: 'pkcs8', format: 'pem' });
  const { x = '' } = createPublicKey(pem).export({ format: 'jwk' });
  return `ed25519:${Buffer.from(x, 'base64url').toString('hex')}`;
}

/** Writes a private key to `file` and its public key beside it, and returns the public one. */
export async function writeKeyPair(file: string): Promise<string> {
  const taken = [file, `${file}.pub`].find((path) => existsSync(path));
  if (taken)
    throw new Error(`${quote(taken)} exists already, and a key is never replaced. Name another file.`);
  const { privateKey } = generateKeyPairSync('ed25519');
  const publicKey = publicKeyOf(privateKey);
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, privateKey.export({ type: 'pkcs8', format: 'pem' }), { flag: 'wx', mode: 0o600 });
  await writeFile(`${file}.pub`, `${publicKey}\n`, { flag: 'wx' });
  return publicKey;
}

export async function readPrivateKey(file: string): Promise<KeyObject> {
  try {
    const key = createPrivateKey(await readFile(file));
    if (key.asymmetricKeyType !== 'ed25519') throw new Error(`it is of type ${key.asymmetricKeyType}`);
    return key;
  } catch (error) {
    throw new Error(
      `${quote(file)} is not a private Ed25519 key from \`alcove keygen\` (${messageOf(error)}).`,
    );
  }
}
