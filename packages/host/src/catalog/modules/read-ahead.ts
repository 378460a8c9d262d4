import type { FilesReadAhead } from '@alcove/protocol';
import { directoryOf, joinPath } from '../sources/folder.ts';
import type { PluginFiles } from './files.ts';
import { toBase64 } from './folder-entries.ts';
import { isHidden } from './own-files.ts';

const READ_AHEAD_BYTES = 16 * 1024 * 1024;
const READ_AHEAD_FILES = 500;
/** Each guess is a request to the plugin's server. */
const MAX_GUESSES = 50;
/** Strings that are joined to a path: `'data/a.txt'`, `'data', 'a.txt'`, or the end of a template. */
const FILE_NAME = /((?:['"][\w.-]{1,80}['"],\s*){0,3})['"`}]([\w./ -]{1,200}\.[a-z]\w{0,7})['"`]/gi;

/** The paths that the strings in a module may name, from its own directory or from the root. */
function guessesIn(path: string, source: string): string[] {
  return Array.from(source.matchAll(FILE_NAME), ([, before = '', name = '']) => {
    const relative = [...(before.match(/[\w.-]+/g) ?? []), name].join('/');
    return [directoryOf(path), ''].flatMap((directory) => {
      try {
        return joinPath(directory, `./${relative}`);
      } catch {
        return [];
      }
    });
  }).flat();
}

/** Reads what the synchronous functions of `fs` may be asked for. `sources` has the plugin's modules by path. */
async function readAhead(files: PluginFiles, sources: Map<string, string>): Promise<FilesReadAhead> {
  const known = files.listedPaths() ?? (files.canBeListed ? await files.list('') : undefined);
  const named = [...sources].flatMap(([path, source]) => guessesIn(path, source));
  const paths = known?.filter((path) => !isHidden(path));
  const mentioned = new Set(named.filter((path) => !isHidden(path) && !sources.has(path)));
  const wanted = paths
    ? [
        ...paths.filter((path) => mentioned.has(path)),
        ...paths.filter((path) => !mentioned.has(path) && !/\.([cm]?js|map)$/.test(path)),
      ].slice(0, READ_AHEAD_FILES)
    : [...mentioned].slice(0, MAX_GUESSES);
  const contents: FilesReadAhead['contents'] = [];
  const queue = [...sources.values()].some((source) => /Sync\b/.test(source)) ? wanted.values() : [];
  let room = READ_AHEAD_BYTES;
  const readSome = async (): Promise<void> => {
    for (const path of queue) {
      // A file that cannot be read is left out. The plugin gets the error if it asks for it.
      const bytes = room > 0 && (await files.read(path, true).catch(() => false as const));
      if (bytes === false) continue;
      room -= bytes?.length ?? 0;
      if (room >= 0) contents.push([path, bytes ? toBase64(bytes) : null]);
    }
  };
  await Promise.all(Array.from({ length: 4 }, readSome));
  const found = contents.flatMap(([path, base64]) => (base64 === null ? [] : path));
  return { paths: paths ?? [...sources.keys(), ...found], complete: paths !== undefined, contents };
}

/** The module from which `fs` takes those files. */
export async function readAheadSource(files: PluginFiles, sources: Map<string, string>): Promise<string> {
  return `export default JSON.parse(${JSON.stringify(JSON.stringify(await readAhead(files, sources)))});`;
}
