import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { type LocalPlugin, MANIFEST_FILES } from '@alcove/host';
import { AlcoveError, quote } from '@alcove/protocol';
import { diskFolder, readBounded, toPath, unlessAbsent } from './disk-folder.ts';

/** A URL, code or JSON. With brackets or a `*` in it, it would pass for a glob that matches nothing. */
const NOT_A_PATH =
  /^(?!file:)[a-z][a-z\d+.-]+:|\n|^\s*\{\s*"|(^|[;\s])(export\s|(module\.)?exports[\s.=]).*[=({]/i;
const SOURCES_HINT =
  'is not a source of plugins. Give a path, a glob, an http or https URL, an archive, or `{ files }` for a plugin in memory.';

async function hasManifest(folder: string): Promise<boolean> {
  for (const file of MANIFEST_FILES) if (await unlessAbsent(stat(join(folder, file)))) return true;
  return false;
}

/** The plugin at `path`, if there is one. A JSON file counts only if it was `named`, or has a manifest's name. */
async function pluginAt(path: string, named: boolean): Promise<LocalPlugin | undefined> {
  const stats = await unlessAbsent(stat(path));
  if (stats?.isDirectory())
    return (await hasManifest(path)) ? { kind: 'folder', folder: diskFolder(path) } : undefined;
  if (!stats) return undefined;
  if (/\.zip$/i.test(path)) return { kind: 'archive', path, read: (maxBytes) => readBounded(path, maxBytes) };
  const isManifest = named ? /\.jsonc?$/i.test(path) : MANIFEST_FILES.includes(basename(path));
  return isManifest
    ? { kind: 'folder', folder: diskFolder(dirname(path)), manifestFile: basename(path) }
    : undefined;
}

async function pluginsAmong(paths: string[]): Promise<LocalPlugin[]> {
  const found = await Promise.all(paths.sort().map((path) => pluginAt(path, false)));
  // A glob may match both a folder and its manifest.
  const unique = new Map(
    found.flatMap((plugin) =>
      plugin ? [[plugin.kind === 'folder' ? plugin.folder.label : plugin.path, plugin] as const] : [],
    ),
  );
  return [...unique.values()];
}

async function childrenOf(folder: string): Promise<string[]> {
  const names = (await readdir(folder)).filter((name) => !name.startsWith('.') && name !== 'node_modules');
  const scoped = await Promise.all(
    names.map((name) => (name.startsWith('@') ? unlessAbsent(readdir(join(folder, name))) : undefined)),
  );
  return names.flatMap((name, index) =>
    [name, ...(scoped[index] ?? []).map((inner) => join(name, inner))].map((child) => join(folder, child)),
  );
}

/** A glob's fixed part is not read as a pattern, so a folder above the plugins may be called `[v2]` or `(old)`. */
async function expand(pattern: string): Promise<string[] | undefined> {
  const { glob, isDynamicPattern } = await import('tinyglobby');
  const parts = pattern.split(process.platform === 'win32' ? /[/\\]/ : '/');
  let fixed = parts.length - 1;
  const folder = (): string => (fixed === 0 ? '.' : `${parts.slice(0, fixed).join('/')}/`);
  while (fixed > 0 && !(await unlessAbsent(stat(folder())))) fixed--;
  const rest = parts.slice(fixed).join('/');
  if (!isDynamicPattern(rest)) return undefined;
  const ignore = rest.includes('node_modules') ? [] : ['**/node_modules/**'];
  const matches = await glob(rest.replace(/\/$/, ''), {
    cwd: folder(),
    absolute: true,
    onlyFiles: false,
    expandDirectories: false,
    ignore,
  });
  // The walk does not report a link to a folder, which is how a plugin under development is often installed.
  const links = rest.replace(/\/$/, '').endsWith('**')
    ? []
    : await glob(
        MANIFEST_FILES.map((file) => `${rest.replace(/\/$/, '')}/${file}`),
        { cwd: folder(), absolute: true, ignore },
      );
  return [...matches, ...links.map((manifest) => dirname(manifest))].map(toPath);
}

/** The plugins that a folder, a folder of plugins, an archive, a manifest's path or a glob names. */
export async function findPlugins(source: string): Promise<LocalPlugin[]> {
  const path = toPath(source);
  const stats = await unlessAbsent(stat(path));
  if (!stats) {
    const matches = /^file:/i.test(source) ? undefined : await expand(source);
    if (matches?.length || (matches && !NOT_A_PATH.test(source))) return pluginsAmong(matches);
    if (NOT_A_PATH.test(source)) throw new AlcoveError('LOAD_FAILED', `${quote(source)} ${SOURCES_HINT}`);
    throw new AlcoveError('LOAD_FAILED', `There is no plugin at ${quote(source)}: no such file or folder.`);
  }
  const plugin = await pluginAt(path, true);
  if (plugin) return [plugin];
  if (!stats.isDirectory())
    throw new AlcoveError(
      'LOAD_FAILED',
      `${quote(source)} is not a plugin. Name its folder, its manifest or a .zip file.`,
    );
  const plugins = await pluginsAmong(await childrenOf(path));
  // Opening it then says that the manifest is missing.
  return plugins.length > 0 ? plugins : [{ kind: 'folder', folder: diskFolder(path) }];
}
