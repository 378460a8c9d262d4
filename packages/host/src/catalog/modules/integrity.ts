import { AlcoveError, type Manifest, quote } from '@alcove/protocol';
import { matchesHashes } from '../../hashes.ts';
import { joinPath } from '../sources/folder.ts';
import { isWebUrl } from '../sources/web.ts';

function keyOf(file: string): string {
  try {
    return isWebUrl(file) ? new URL(file).href : joinPath('', file);
  } catch {
    return file;
  }
}

/** A manifest's `integrity`. Files are named by their path in the folder, or by their URL. */
export class Integrity {
  readonly #plugin: string;
  readonly #hashes: Map<string, string> | undefined;

  constructor({ name, integrity }: Manifest) {
    this.#plugin = name;
    this.#hashes = integrity && new Map(Object.entries(integrity).map(([file, hash]) => [keyOf(file), hash]));
  }

  /** The paths in the folder that it lists, if the manifest has an `integrity`. No other file can be loaded. */
  paths(): string[] | undefined {
    return this.#hashes && [...this.#hashes.keys()].filter((file) => !isWebUrl(file));
  }

  lists(file: string): boolean {
    return this.#hashes?.has(file) === true;
  }

  /** A file that is not `required` to be listed must still match if it is. */
  async verify(file: string, bytes: Uint8Array, required: boolean): Promise<void> {
    const listed = this.#hashes?.get(file);
    if (!this.#hashes || (listed === undefined && !required)) return;
    if (listed === undefined)
      throw this.#failure(file, 'is not listed in its `integrity`. Every file that it loads must be');
    if (!globalThis.crypto?.subtle)
      throw this.#failure(file, 'cannot be checked on a page that is not served over HTTPS');
    if (await matchesHashes(listed, bytes)) return;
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
