import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, realpath } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { IMPORT_FROM, joinPath, MANIFEST_FILES, OutsideFolder } from '@alcove/host';
import { fallbackEntry } from '@alcove/host/catalog/manifest/other-loaders';
import { checkSchedules, parseManifest, prepareToRead, toManifest } from '@alcove/host/catalog/manifest/read';
import { isWebUrl } from '@alcove/host/catalog/sources/web';
import { bundleAhead, type SingleFile } from '@alcove/platform-node/bundling/bundle';
import { minified } from '@alcove/platform-node/bundling/minify';
import { unlessAbsent } from '@alcove/platform-node/disk-folder';
import { AlcoveError, type Manifest, quote } from '@alcove/protocol';
import { assetsOf } from './assets.ts';
import { packageData } from './package-data.ts';
import { FOLDER_URL, projectFiles } from './project-files.ts';

interface BuildOptions {
  minify?: boolean | undefined;
  /** Takes packages' development builds. */
  development?: boolean;
  /** The manifest's name in the folder, if it has none of the usual ones. */
  manifestFile?: string | undefined;
}

export interface BuiltPlugin {
  manifest: Manifest;
  files: Map<string, Uint8Array>;
  /** The paths of the plugin's own files that are in the bundle. */
  sources: Set<string>;
  warnings: string[];
}

async function manifestIn(folder: string, file: string | undefined): Promise<Manifest> {
  for (const name of file ? [file] : MANIFEST_FILES) {
    const bytes = await unlessAbsent(readFile(join(folder, name)));
    if (!bytes) continue;
    const raw = (await parseManifest(bytes, join(folder, name))) as Record<string, unknown>;
    await prepareToRead(raw);
    const manifest = toManifest(raw, join(folder, name));
    await checkSchedules(manifest, join(folder, name));
    const entry = fallbackEntry(raw);
    const exists = (path: string): boolean => existsSync(join(folder, manifest.baseUrl ?? '.', path));
    return entry && !exists(manifest.entry) && exists(entry)
      ? toManifest({ ...raw, entry }, join(folder, name))
      : manifest;
  }
  throw new AlcoveError(
    'INVALID_MANIFEST',
    `${quote(folder)} has no plugin.json. \`alcove init\` makes one.`,
  );
}

async function codeOf(root: string, manifest: Manifest, development: boolean): Promise<SingleFile> {
  const { baseUrl = '.', entry } = manifest;
  if (isWebUrl(baseUrl) || isWebUrl(entry))
    throw new Error('Only code in the plugin\'s folder can be built. Make "entry" and "baseUrl" relative.');
  try {
    return await bundleAhead(
      projectFiles(root),
      joinPath(joinPath('', baseUrl), entry),
      manifest,
      development,
    );
  } catch (error) {
    if (error instanceof OutsideFolder)
      throw new Error(
        `${quote(error.message || entry)}${error.place ? `, imported ${error.place},` : ''} lies outside the plugin's folder. Move it in, or make it a package.`,
      );
    throw error;
  }
}

/** Each file keeps the `import.meta.url` that it had before the build, wherever the folder is served from. */
function withOwnUrls(source: string, toRoot: string): string {
  const literal = new RegExp(`(["'])(${IMPORT_FROM})?${FOLDER_URL}([^" ]*) ?\\1`, 'g');
  return source.replace(literal, (_all, _quote, from: string | undefined, path: string) => {
    const url = `new URL(${JSON.stringify(toRoot + path)}, import.meta.url).href`;
    return from ? `("${from}" + ${url} + " ")` : `(${url})`;
  });
}

/** Builds a plugin in memory. Files keep their places, so that paths relative to the entry still hold. */
export async function buildPlugin(
  folder: string,
  { minify, development = false, manifestFile }: BuildOptions = {},
): Promise<BuiltPlugin> {
  const given = await manifestIn(folder, manifestFile);
  const root = await realpath(folder);
  const code = await codeOf(root, given, development);
  const remote = Object.entries(given.integrity ?? {}).filter(([file]) => isWebUrl(file));
  const unlisted = [...code.urls].filter(
    (url) => !remote.some(([file]) => new URL(file).href === new URL(url).href),
  );
  if (unlisted.length > 0) {
    const message = `Add a hash to "integrity" in the manifest for ${unlisted.sort().map(quote).join(', ')}.`;
    throw new AlcoveError('INTEGRITY', message, { plugin: given.name });
  }

  const warnings = code.absent.sort().map((problem) => `This throws if it is reached: ${problem}`);
  warnings.push(...code.warnings);
  if (/\bReact\.createElement\(/.test(code.source) && !/\bReact\s*=/.test(code.source))
    warnings.push(
      'JSX has become calls of `React`, which is not imported. In tsconfig.json, set "jsx" to "react-jsx" and name a "jsxImportSource". Solid\'s JSX needs its own compiler first.',
    );
  for (const file of code.unread)
    warnings.push(
      `tsconfig.json extends ${quote(file)}, which is not in the plugin's folder or a package. Its settings are not used. Copy those that matter into tsconfig.json.`,
    );
  if (code.computes)
    warnings.push(
      'A computed import() reaches only .js and .json files, which are copied as they are and share no module with the bundle. To bundle a file, import it by a literal name.',
    );
  if (given.packages === undefined && code.otherBuilds.length > 0)
    warnings.push(
      `These packages have another build for Node, which may behave differently: ${code.otherBuilds.join(', ')}. Their browser builds were bundled. Set "packages" to "node" or "browser" in the manifest to choose.`,
    );
  const files = await assetsOf(root, code.computes, warnings);
  for (const [path, bytes] of await packageData(projectFiles(root), code.fileReaders)) files.set(path, bytes);
  const entry = code.entry.replace(/(\.\w+)?$/, '.js');
  const toRoot = '../'.repeat(entry.split('/').length - 1) || './';
  const whole = { source: withOwnUrls(code.source, toRoot), map: code.map };
  const { source, map } = minify ? await minified(whole) : whole;
  map.sources = map.sources.map((name) => name.replace(/^plugin:/, toRoot));
  const link = `//# sourceMappingURL=${encodeURIComponent(posix.basename(entry))}.map\n`;
  files.set(entry, Buffer.from(source + link));
  files.set(`${entry}.map`, Buffer.from(JSON.stringify(map)));

  const hashes = [...files]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([path, bytes]) => [`./${path}`, `sha384-${createHash('sha384').update(bytes).digest('base64')}`]);
  const { baseUrl: _inEntry, ...fields } = given;
  const manifest = { ...fields, entry: `./${entry}`, integrity: Object.fromEntries([...hashes, ...remote]) };
  files.set('plugin.json', Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`));
  return { manifest, files, sources: code.ownFiles, warnings };
}
