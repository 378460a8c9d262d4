// Makes modules of a plugin's files that are not plain ES modules.
import { AlcoveError, messageOf } from '@alcove/protocol';

import type { Permissions } from '../../capabilities/permissions.ts';
import { OutsideFolder } from '../sources/folder.ts';
import type { BundleFiles, BundleRequest, Bundler } from './bundler.ts';
import type { PluginFiles } from './files.ts';
import { OUTSIDE } from './own-files.ts';
import type { Stacks } from './stacks.ts';
import { wrapCommonJs } from './wrap-commonjs.ts';

/** A plugin's files, and where a bundle's modules are noted. */
interface BundleTarget {
  files: PluginFiles;
  stacks: Stacks;
  generated: Map<string, string>;
  bundled: Map<string, string>;
}

/** All that a bundler is given of a plugin's folder. Each module that it reads is noted for stack traces. */
function filesForBundler(files: PluginFiles, stacks: Stacks): BundleFiles {
  return {
    find: (path) => files.find(path),
    list: (directory) => files.list(directory),
    bytes: (path) => files.bytes(path),
    settings: (path) => files.settings(path),
    urlOf: (path) => files.urlOf(path),
    source: async (path) => {
      const source = await files.source(path);
      await stacks.addFile(files.urlOf(path), source);
      return source;
    },
  };
}

/** Resolves to the URL of the module that stands for the entry. Without a bundler, the entry must be CommonJS. */
export async function addBundle(
  request: Omit<BundleRequest, 'files'>,
  { files, stacks, generated, bundled }: BundleTarget,
  permissions: Permissions,
  bundler: Bundler = wrapCommonJs,
): Promise<string> {
  try {
    const { modules, urls } = await bundler({ ...request, files: filesForBundler(files, stacks) });
    for (const [url, module] of modules) {
      generated.set(url, module.source);
      await stacks.addGenerated(url, module);
    }
    for (const [path, url] of urls) bundled.set(path, url);
    return urls.get(request.entry) as string;
  } catch (error) {
    if (error instanceof OutsideFolder)
      permissions.refuseUrl(
        'imports',
        error.message || request.entry,
        error.place ? `${OUTSIDE} It is imported ${error.place}.` : OUTSIDE,
      );
    throw error instanceof AlcoveError ? error : files.failure(messageOf(error));
  }
}
