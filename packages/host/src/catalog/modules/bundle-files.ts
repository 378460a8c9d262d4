import type { BundleFiles } from './bundler.ts';
import type { PluginFiles } from './files.ts';
import type { Stacks } from './stacks.ts';

/** All that a bundler is given of a plugin's folder. Each module that it reads is noted for stack traces. */
export function filesForBundler(files: PluginFiles, stacks: Stacks): BundleFiles {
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
