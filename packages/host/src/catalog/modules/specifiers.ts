import { builtInName, type ModuleRecord, quote } from '@alcove/protocol';
import type { Permissions } from '../../capabilities/permissions.ts';
import { BUILT_IN_URL, notBuiltIn } from './builtins.ts';
import type { PluginFiles } from './files.ts';
import { OUTSIDE } from './own-files.ts';
import { JSX_SPECIFIERS, PLUGIN_SPECIFIER, PLUGIN_URL } from './plugin-module.ts';
import { isProvided } from './provided.ts';
import type { Stacks } from './stacks.ts';

/** The plugin's own files are not plain ES modules. The message says why, for where there is no bundler. */
export class NeedsBundling extends Error {}

export function namesPackage(specifier: string): string {
  return `${quote(specifier)} names a package, which cannot be found from here. Bundle the plugin with its packages.`;
}

/** Modules that are given as text and not as files, as a snippet's are. */
export interface GivenModules {
  urlOf(wanted: Import): string | undefined;
  /** The module at a URL, if it is part of the code that runs them. */
  runtimeModule(url: string): Promise<ModuleRecord | undefined>;
  /** The URL of a module to hand in with the entry, which spares its import a round trip. */
  readonly ahead: string | undefined;
  /** Says that a specifier names none of them. */
  notFound(specifier: string, referrer: string): string;
  /** The source at a URL, if it is one of theirs. It tells `stacks` what that stands for. */
  read(url: string, stacks: Stacks): Promise<string | undefined>;
}

export interface KnownModules {
  files: PluginFiles;
  given?: GivenModules | undefined;
  /** The modules that the host has made for this plugin, by URL. */
  generated: ReadonlyMap<string, string>;
  /** The bundled module that stands for a file. */
  bundled: ReadonlyMap<string, string>;
}

export interface Import {
  specifier: string;
  referrer: string;
  /** Its import attribute. */
  type?: string | undefined;
  /** Whether it is an `import()`, which the sandbox has sent. */
  dynamic?: boolean | undefined;
}

/** The URL of the module that an import means. It throws if the plugin may not import that. */
export function resolveImport(
  { specifier, referrer, type, dynamic }: Import,
  { files, given, generated, bundled }: KnownModules,
  permissions: Permissions,
): string {
  const givenUrl = given?.urlOf({ specifier, referrer, dynamic });
  if (givenUrl) return givenUrl;
  if (specifier === PLUGIN_SPECIFIER || JSX_SPECIFIERS.includes(specifier)) return PLUGIN_URL;
  const builtIn = builtInName(specifier);
  if (builtIn) return `${BUILT_IN_URL}${builtIn}.js`;
  if (specifier.startsWith('node:')) throw files.failure(notBuiltIn(specifier));
  // A sandbox could make the host keep any number of these by `import()`.
  if (!dynamic && isProvided(specifier)) return specifier;
  if (!/^\.{0,2}\//.test(specifier) && !URL.canParse(specifier)) {
    if (given) throw files.failure(given.notFound(specifier, referrer));
    const bundles = !dynamic && files.owns(new URL(referrer)) && !generated.has(referrer);
    throw bundles ? new NeedsBundling(namesPackage(specifier)) : files.failure(namesPackage(specifier));
  }
  if (!URL.canParse(specifier, referrer)) throw files.failure(`${quote(specifier)} is not a valid import.`);
  const url = new URL(specifier, referrer);
  if (generated.has(url.href)) return url.href;
  if (given && files.owns(url)) throw files.failure(given.notFound(specifier, referrer));
  if (!files.owns(url)) {
    if (url.protocol === 'plugin:') permissions.refuseUrl('imports', specifier, OUTSIDE);
    permissions.requireOrigin('imports', url);
  }
  if (type === 'text' || type === 'bytes') url.hash = type;
  if (!files.owns(url)) return url.href;
  try {
    const path = files.pathOf(url);
    // One file is one module, however its URL is spelt. A query makes another, as it does everywhere.
    return url.search || url.hash
      ? files.urlOf(path) + url.search + url.hash
      : (bundled.get(path) ?? files.urlOf(path));
  } catch {
    return permissions.refuseUrl('imports', specifier, OUTSIDE);
  }
}
