import { support } from './support.ts';

/** The path at which `fs` has the file that a URL of the plugin's own folder names. For any other URL, `undefined`. */
export function ownPath(url: URL): string | undefined {
  const folder = support().folderUrl;
  if (!url.href.startsWith(folder)) return undefined;
  return decodeURIComponent(`/${url.href.slice(folder.length).replace(/[?#].*/s, '')}`);
}
