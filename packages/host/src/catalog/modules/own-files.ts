import type { Permissions } from '../../capabilities/permissions.ts';
import { OutsideFolder } from '../sources/folder.ts';
import type { PluginFiles } from './files.ts';

/** The module from which `fs` takes what has been read ahead. */
export const READ_AHEAD_URL = 'alcove:own-files';
export const OUTSIDE = "It lies outside the plugin's folder.";

export const isHidden = (path: string): boolean => /(^|\/)\./.test(path);

/** The files that a plugin may read from its own folder, with `fetch` or `fs`. Hidden ones, such as `.env`, are not among them. */
export class OwnFiles {
  readonly #files: PluginFiles;

  constructor(files: PluginFiles) {
    this.#files = files;
  }

  async read(url: URL, permissions: Permissions): Promise<Uint8Array | undefined> {
    try {
      const path = this.#files.pathOf(url);
      return isHidden(path) ? undefined : await this.#files.read(path, true);
    } catch (error) {
      if (error instanceof OutsideFolder) permissions.refuseUrl('network', url, OUTSIDE);
      throw error;
    }
  }
}
