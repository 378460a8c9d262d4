import { existsSync } from 'node:fs';
import { readFile, realpath, stat } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { type BundleFiles, decodeText, encodePath, OutsideFolder } from '@alcove/host';
import { listFiles, unlessAbsent } from '@alcove/platform-node/disk-folder';
import { messageOf, quote } from '@alcove/protocol';

/** Stands for the plugin's folder in a bundle, whose real URL is known only when it runs. */
export const FOLDER_URL = 'alcove-built:///';

/**
 * An author's folder as the bundler sees it. Packages may be hoisted or linked, so `.up2/` stands for the
 * folder two above. No absolute path gets into the output, which is then the same on every machine.
 */
export function projectFiles(root: string): BundleFiles {
  const onDisk = (path: string): string => {
    const [, up = '0', rest = ''] = /^(?:\.up(\d+)\/)?(.*)$/s.exec(path) ?? [];
    const base = join(root, '../'.repeat(Number(up)));
    const installed = /^node_modules\/(?:@[^/]+\/)?[^/]+/.exec(rest)?.[0];
    for (let folder = base; installed; folder = dirname(folder)) {
      if (existsSync(join(folder, installed))) return join(folder, rest);
      if (folder === dirname(folder)) break;
    }
    return join(base, rest);
  };
  const source = async (path: string): Promise<string> => {
    const bytes = await readFile(onDisk(path));
    try {
      return decodeText(bytes);
    } catch (error) {
      if (path.includes('node_modules/')) return bytes.toString();
      throw new Error(`in ${quote(path)}, ${messageOf(error)}`);
    }
  };
  const find = async (path: string): Promise<string | undefined> => {
    if (!(await unlessAbsent(stat(onDisk(path))))?.isFile()) return undefined;
    const fromRoot = relative(root, await realpath(onDisk(path)));
    // On Windows no relative path leads to another drive.
    if (isAbsolute(fromRoot)) throw new OutsideFolder(path);
    const parts = fromRoot.split(sep);
    const up = parts.lastIndexOf('..') + 1;
    if (up > 0 && !/^\.up\d+\/|(^|\/)node_modules\//.test(path)) throw new OutsideFolder(path);
    return [...(up > 0 ? [`.up${up}`] : []), ...parts.slice(up)].join('/');
  };
  return {
    find,
    source,
    list: (directory) => listFiles(onDisk(directory)),
    bytes: (path) => readFile(onDisk(path)),
    settings: async (path) => (await find(path)) && source(path),
    urlOf: (path) => FOLDER_URL + encodePath(path),
  };
}
