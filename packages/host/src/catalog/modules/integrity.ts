import { AlcoveError, type Manifest, quote } from '@alcove/protocol';
import { joinPath } from '../sources/folder.ts';
import { isWebUrl } from '../sources/web.ts';

function keyOf(file: string): string {
  try {
    return isWebUrl(file) ? new URL(file).href : joinPath('', file);
  } catch {
    return file;
  }
}

async function digest(algorithm: string, bytes: Uint8Array): Promise<string> {
  const hash = await crypto.subtle.digest(`SHA-${algorithm.slice(3)}`, bytes as Uint8Array<ArrayBuffer>);
  return btoa(String.fromCharCode(...new Uint8Array(hash)));
}

/** A manifest's `integrity`. Files are named by their path in the folder, or by their URL. */
export class Integrity {
  readonly #plugin: string;
  readonly #hashes: Map<string, string> | undefined;

  constructor({ name, integrity }: Manifest) {
    this.#plugin = name;
    this.#hashes = integrity && new Map(Object.entries(integrity).map(([file, hash]) => [keyOf(file), hash]));
  }

  /** A file that is not `required` to be listed must still match if it is. */
  async verify(file: string, bytes: Uint8Array, required: boolean): Promise<void> {
    const listed = this.#hashes?.get(file);
    if (!this.#hashes || (listed === undefined && !required)) return;
    if (listed === undefined)
      throw this.#failure(file, 'is not listed in its `integrity`. Every file that it loads must be');
    if (!globalThis.crypto?.subtle)
      throw this.#failure(file, 'cannot be checked on a page that is not served over HTTPS');
    // As in Subresource Integrity, only the strongest algorithm that is listed counts.
    const hashes = listed.trim().split(/\s+/).sort();
    const algorithm = (hashes.at(-1) as string).slice(0, 6);
    const bare = (hash: string): string => hash.replaceAll('-', '+').replaceAll('_', '/').replace(/=+$/, '');
    const actual = bare(await digest(algorithm, bytes));
    if (hashes.some((hash) => hash.startsWith(algorithm) && bare(hash.slice(7)) === actual)) return;
    throw this.#failure(
      file,
      'does not match its hash in `integrity`. It has changed since the manifest was written',
    );
  }

  #failure(file: string, problem: string): AlcoveError {
    return new AlcoveError('INTEGRITY', `${quote(file)} of ${quote(this.#plugin)} ${problem}.`, {
      plugin: this.#plugin,
    });
  }
}
