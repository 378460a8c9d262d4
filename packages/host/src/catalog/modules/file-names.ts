import { directoryOf } from '../sources/folder.ts';

/** Stands for a module that exports a file's `__dirname` and `__filename`: this, and the file's path as in a URL. */
export const FILE_NAMES_URL = 'alcove:file-names/';

/**
 * A package that lies in a hidden folder, as pnpm's do, or above the plugin's, is taken to be in the plugin's own
 * `node_modules`. Nothing that is hidden can be read.
 */
export function visiblePath(path: string): string {
  const start = path.lastIndexOf('node_modules/');
  return start > 0 && /(^|\/)\./.test(path.slice(0, start)) ? path.slice(start) : path;
}

/** What a file of the plugin's is called in `fs`, whose root is the plugin's folder. */
export function fileNamesOf(path: string): { dirname: string; filename: string } {
  const visible = visiblePath(path);
  return { dirname: `/${directoryOf(visible)}`, filename: `/${visible}` };
}
