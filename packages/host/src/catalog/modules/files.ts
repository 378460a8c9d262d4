import { AlcoveError, type Manifest, messageOf, namesIn, quote } from '@alcove/protocol';
import { FileTooLarge } from '../../file-too-large.ts';
import type { Limits } from '../../limits.ts';
import { type Checkpoint, download } from '../../network/follow.ts';
import type { Network } from '../../network/network.ts';
import { decodeText } from '../manifest/text.ts';
import {
  type Download,
  decodePath,
  encodePath,
  OutsideFolder,
  overLimit,
  type PluginFolder,
} from '../sources/folder.ts';
import type { BundleFiles } from './bundler.ts';
import { Integrity } from './integrity.ts';

/** Reads happen one after another past this many, so that all of them together stay near the limit. */
const READS_AT_ONCE = 4;

/** The one way to a plugin's bytes: inside its folder, within its limits, and true to its `integrity`. */
export class PluginFiles implements BundleFiles {
  /** The URL of the folder as the plugin sees it. A folder on a disk does not give its path away. */
  readonly base: string;
  readonly #plugin: string;
  readonly #folder: PluginFolder;
  readonly #limits: Limits;
  readonly #integrity: Integrity;
  readonly #sizes = new Map<string, number>();
  readonly #waiting: (() => void)[] = [];
  #reading = 0;
  #bytes = 0;

  constructor(manifest: Manifest, folder: PluginFolder, limits: Limits) {
    this.base = folder.url ?? `plugin:///${encodePath(manifest.name)}/`;
    this.#plugin = manifest.name;
    this.#folder = folder;
    this.#limits = limits;
    this.#integrity = new Integrity(manifest);
  }

  urlOf(path: string): string {
    return this.base + encodePath(path);
  }

  owns(url: URL): boolean {
    return url.href.startsWith(this.base);
  }

  /** For a URL that the folder `owns`. A separator that hides in an escape would lead out of it. */
  pathOf(url: URL): string {
    const parts = (url.href.slice(this.base.length).split(/[?#]/)[0] as string).split('/').map(decodePath);
    if (parts.some((part) => part === '..' || /[/\\\0]/.test(part))) throw new OutsideFolder();
    return parts.filter((part) => part !== '' && part !== '.').join('/');
  }

  async find(path: string): Promise<string | undefined> {
    if (this.#folder.realPath) return this.#folder.realPath(path);
    return (await this.read(path, false)) && path;
  }

  async list(directory: string): Promise<string[]> {
    return (await this.#folder.list?.(directory)) ?? [];
  }

  get canBeListed(): boolean {
    return this.#folder.url === undefined;
  }

  /** The files and directories that are right in a directory, as `namesIn` gives them. */
  async names(directory: string): Promise<string[]> {
    return (await this.#folder.names?.(directory)) ?? namesIn('', await this.list(directory));
  }

  listedPaths(): string[] | undefined {
    return this.#integrity.paths();
  }

  async bytes(path: string): Promise<Uint8Array> {
    const bytes = await this.read(path, true);
    if (!bytes) throw this.failure(`it has no file ${quote(path)}.`);
    return bytes;
  }

  async source(path: string): Promise<string> {
    return this.text(path, await this.bytes(path));
  }

  async settings(path: string): Promise<string | undefined> {
    const bytes = await this.read(path, false);
    return bytes && this.text(path, bytes);
  }

  /**
   * The text of a source map that is read later than its `module`. Without a hash, nothing shows that it is still
   * that module's map, except that the module's file has not changed.
   */
  async sourceMap(path: string, module: { url: string; source: string }): Promise<string | undefined> {
    const map = await this.settings(path);
    if (map === undefined || this.#integrity.lists(path)) return map;
    return (await this.settings(this.pathOf(new URL(module.url)))) === module.source ? map : undefined;
  }

  text(file: string, bytes: Uint8Array): string {
    try {
      return decodeText(bytes);
    } catch (error) {
      // An old package's stray byte is usually in a comment, and the plugin's author cannot mend it.
      if (file.includes('node_modules/')) return new TextDecoder().decode(bytes);
      throw this.failure(`in ${quote(file)}, ${messageOf(error)}`);
    }
  }

  /** `listed` says that the file must be in `integrity`, if there is one. */
  async read(path: string, listed: boolean): Promise<Uint8Array | undefined> {
    const file = await this.#counted(path, async (maxBytes) => {
      const bytes = await this.#folder.read(path, maxBytes);
      return bytes && { bytes };
    });
    if (file) await this.#integrity.verify(path, file.bytes, listed);
    return file?.bytes;
  }

  /** Reads a module from another origin. */
  async download(url: string, network: Network, checkpoint: Checkpoint): Promise<Download> {
    const file = await this.#counted(url, (maxBytes) => {
      const fromWeb = (): Promise<Download | undefined> =>
        download(url, { network, checkpoint, maxBytes, timeoutMs: this.#limits.callMs });
      return this.#folder.remote?.(url, fromWeb) ?? fromWeb();
    });
    if (!file) throw this.failure(`there is no module at ${quote(url)}.`);
    await this.#integrity.verify(url, file.bytes, true);
    return file;
  }

  failure(problem: string): AlcoveError {
    return new AlcoveError('LOAD_FAILED', `${quote(this.#plugin)} cannot load its code: ${problem}`, {
      plugin: this.#plugin,
    });
  }

  /** Counts something that the host keeps for the plugin, once for each key. */
  count(key: string, size: number): void {
    const { codeBytes, files } = this.#limits;
    const bytes = this.#bytes + size - (this.#sizes.get(key) ?? 0);
    if (!this.#sizes.has(key) && this.#sizes.size >= files)
      throw overLimit(this.#plugin, 'files', files, this.#plugin);
    if (bytes > codeBytes) throw overLimit(this.#plugin, 'codeBytes', codeBytes, this.#plugin);
    this.#sizes.set(key, size);
    this.#bytes = bytes;
  }

  async #counted<File extends { bytes: Uint8Array }>(
    key: string,
    read: (maxBytes: number) => Promise<File | undefined>,
  ): Promise<File | undefined> {
    if (this.#reading++ >= READS_AT_ONCE) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      const file = await read(this.#limits.codeBytes - this.#bytes + (this.#sizes.get(key) ?? 0));
      if (file) this.count(key, file.bytes.length);
      return file;
    } catch (error) {
      throw error instanceof FileTooLarge
        ? overLimit(this.#plugin, 'codeBytes', this.#limits.codeBytes, this.#plugin)
        : error;
    } finally {
      this.#reading--;
      this.#waiting.shift()?.();
    }
  }
}
