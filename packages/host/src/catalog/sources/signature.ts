import { AlcoveError, quote } from '@alcove/protocol';

/**
 * A signature is the archive's ZIP comment, and covers every byte before it. So it is checked before the
 * archive is parsed, and no part of the archive is left over for two readers to disagree about.
 */
const FORMAT = 'alcove-signature-1';
const TRAILER = /^alcove-signature-(\d) (ed25519:[0-9a-f]{64}) ([0-9a-f]{128})$/;
export const TRAILER_BYTES = `${FORMAT} ed25519: `.length + 64 + 128;

export function trailerOf(publicKey: string, signatureHex: string): string {
  return `${FORMAT} ${publicKey} ${signatureHex}`;
}

/** What is signed. The prefix keeps a signature that the key made for another purpose from passing. */
export async function statementOf(body: Uint8Array): Promise<Uint8Array<ArrayBuffer>> {
  const hash = await crypto.subtle.digest('SHA-512', body as Uint8Array<ArrayBuffer>);
  return Uint8Array.of(...new TextEncoder().encode(`${FORMAT}\n`), ...new Uint8Array(hash));
}

function fromHex(hex: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}

function readTrailer(bytes: Uint8Array): (string | undefined)[] {
  return TRAILER.exec(String.fromCharCode(...bytes.subarray(-TRAILER_BYTES))) ?? [];
}

/** The key that an archive names. Nothing is checked. */
export function signerOf(bytes: Uint8Array): string | undefined {
  return readTrailer(bytes)[2];
}

export async function verifyArchive(bytes: Uint8Array, label: string, trustedKeys: string[]): Promise<void> {
  const refusal = (problem: string): AlcoveError =>
    new AlcoveError('INTEGRITY', `${quote(label)} ${problem}.`);
  const [, version, key, signature] = readTrailer(bytes);
  if (key === undefined || signature === undefined)
    throw refusal('has no signature, or has changed since it was signed. Sign it with `alcove pack --key`');
  if (version !== '1') throw refusal(`has a signature of version ${version}, and this host reads version 1`);
  if (!trustedKeys.includes(key)) throw refusal(`names the key ${key}, which is not in \`trustedKeys\``);
  if (!globalThis.crypto?.subtle) throw refusal('cannot be checked on a page that is not served over HTTPS');
  const statement = await statementOf(bytes.subarray(0, -TRAILER_BYTES));
  const valid = await crypto.subtle
    .importKey('raw', fromHex(key.slice('ed25519:'.length)), 'Ed25519', false, ['verify'])
    .then((publicKey) => crypto.subtle.verify('Ed25519', publicKey, fromHex(signature), statement))
    .catch((error: Error) => Promise.reject(refusal(`cannot be checked with Ed25519: ${error.message}`)));
  if (!valid) throw refusal('does not match its signature. It has changed since it was signed');
}
