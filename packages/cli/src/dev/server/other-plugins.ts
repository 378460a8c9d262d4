import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { joinPath } from '@alcove/host';
import { unlessAbsent } from '@alcove/platform-node/disk-folder';
import { findPlugins } from '@alcove/platform-node/find';
import { archiveOf } from '../../building/archive.ts';
import { BUILD_RECORD } from '../../building/assets.ts';
import { buildPlugin } from '../../building/build.ts';

/** A folder that `alcove build` has written is taken as it is. */
async function filesOf(folder: string, manifestFile: string | undefined): Promise<Map<string, Uint8Array>> {
  const record = await unlessAbsent(readFile(join(folder, BUILD_RECORD), 'utf8'));
  if (record === undefined) return (await buildPlugin(folder, { manifestFile, development: true })).files;
  const files = new Map<string, Uint8Array>();
  for (const path of JSON.parse(record) as string[])
    files.set(path, await readFile(join(folder, joinPath('', path))));
  return files;
}

/** The plugins that `--with` names, as archives for a browser, which can neither read a folder nor bundle. */
export async function archivesOf(sources: string[]): Promise<Uint8Array[]> {
  const found = (await Promise.all(sources.map(findPlugins))).flat();
  return Promise.all(
    found.map(async (plugin) =>
      plugin.kind === 'archive'
        ? readFile(plugin.path)
        : archiveOf(await filesOf(plugin.folder.label, plugin.manifestFile)),
    ),
  );
}
