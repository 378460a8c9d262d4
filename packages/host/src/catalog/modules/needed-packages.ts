import { builtInName, quote } from '@alcove/protocol';
import type { Analysis } from './analyze.ts';
import type { PluginFiles } from './files.ts';
import { isInstalled } from './installed.ts';
import { PLUGIN_SPECIFIER } from './plugin-module.ts';
import { NeedsBundling, namesPackage } from './specifiers.ts';

/** Only a bundler knows which file a package's name leads to. */
const RESOLVES_PACKAGE = /\bimport\.meta\.resolve\(\s*(['"`])[\w@#][^'"`:]*\1/;

/** Finds imports that would otherwise get Node's module in the place of a package, or fail when they are reached. */
export async function assertNeedsNoPackage(
  { imports, dynamicSpecifiers }: Analysis,
  { path, source }: { path: string; source: string },
  files: PluginFiles,
  canBundle: boolean,
): Promise<void> {
  const builtIns = imports.map(({ specifier }) => specifier).filter(builtInName);
  // A bundler also follows the calls of what `createRequire` gives. In a plugin that lists its files, one has.
  const requires = files.listedPaths() ? undefined : 'node:module';
  const bundled = canBundle && builtIns.find((name) => !name.startsWith('node:') || name === requires);
  if (bundled) throw new NeedsBundling(namesPackage(bundled));
  for (const specifier of new Set(canBundle ? dynamicSpecifiers : builtIns))
    if (specifier !== PLUGIN_SPECIFIER && (await isInstalled(files, path, specifier)))
      throw new NeedsBundling(namesPackage(specifier));
  if (canBundle && !files.listedPaths() && RESOLVES_PACKAGE.test(source))
    throw new NeedsBundling(`${quote(path)} resolves a package's name.`);
}
