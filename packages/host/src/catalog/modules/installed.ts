import { directoryOf, joinPath } from '../sources/folder.ts';
import type { BundleFiles } from './bundler.ts';

/** Whether `specifier` names a package that `importer` can reach. Such a one wins over Node's module of that name. */
export async function isInstalled(files: BundleFiles, importer: string, specifier: string): Promise<boolean> {
  const name = /^(@\w[\w.-]*\/)?\w[\w.-]*(?=\/|$)/.exec(specifier)?.[0];
  if (name === undefined) return false;
  const manifest = `node_modules/${name}/package.json`;
  for (let directory = directoryOf(importer); ; directory = directoryOf(directory)) {
    // A server may answer every path with a page, or refuse those that it lacks.
    const text = await files.settings(joinPath(directory, manifest)).catch(() => undefined);
    if (text?.trimStart().startsWith('{')) return true;
    if (directory === '') return false;
  }
}
