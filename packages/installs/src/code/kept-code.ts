// The stored form of one version's code.
import { LazyPart } from '@alcove/protocol/lazy-part';
import { encode } from '../storage/format.ts';
import { toHex } from '../storage/ids.ts';

/** What a host needs before the plugin starts. Its hash stands for all of the code. */
export interface Head {
  /** As it is written. */
  manifest: Record<string, unknown>;
  entry: string;
  /** Where the folder was served from. The plugin's modules keep their URLs. */
  url: string | undefined;
  /** The key that has signed the archive. */
  signer: string | undefined;
  /** Whether the folder was on a disk, where a file can have several paths. */
  hasLinks: boolean;
  body: { hash: string; length: number };
}

export interface Body {
  /** An archive is kept as it came, so that its signature can be checked again. It then has the files. */
  archive: Uint8Array | undefined;
  /** `undefined` stands for a file that a server did not have. */
  files: [path: string, bytes: Uint8Array | undefined][];
  links: [path: string, realPath: string][];
  /** Modules from other origins. */
  remote: [url: string, finalUrl: string, bytes: Uint8Array][];
}

export interface KeptCode {
  hash: string;
  head: Uint8Array;
  body: Uint8Array;
}

const hashes = new LazyPart('hashes', 'sha256', () => import('@noble/hashes/sha2.js'));

export async function hashOf(bytes: Uint8Array): Promise<string> {
  // A page that is not served over HTTPS has no `crypto.subtle`.
  if (!crypto.subtle) return toHex((await hashes.load()).sha256(bytes));
  return toHex(new Uint8Array(await crypto.subtle.digest('SHA-256', bytes as Uint8Array<ArrayBuffer>)));
}

export async function keep(fields: Omit<Head, 'body'>, contents: Body): Promise<KeptCode> {
  const body = await encode(contents);
  const head = await encode({ ...fields, body: { hash: await hashOf(body), length: body.length } });
  return { hash: await hashOf(head), head, body };
}
