import { type BundleFiles, visiblePath } from '@alcove/host';

const NOT_DATA = /\.([cm]?[jt]sx?|map|md|node)$/i;

/**
 * The files that packages may read with `fs`, by their paths in the build. `readers` has the text of their modules
 * that do so. A file is taken if such a module of its package has its name, or its directory's, in a string.
 */
export async function packageData(
  files: BundleFiles,
  readers: Map<string, string>,
): Promise<Map<string, Uint8Array>> {
  const data = new Map<string, Uint8Array>();
  for (const [reader, source] of [...readers].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const [root = ''] = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/s.exec(reader) ?? [];
    const words = new Set(source.match(/(?<=["'`/])[\w.@ -]+(?=["'`/])/g));
    for (const file of await files.list(root)) {
      const path = visiblePath(`${root}/${file}`);
      const mentioned = file
        .split('/')
        .slice(-2)
        .some((name) => words.has(name));
      if (!mentioned || NOT_DATA.test(file) || data.has(path)) continue;
      const bytes = Buffer.from(await files.bytes(`${root}/${file}`));
      if (!bytes.includes('PRIVATE KEY-----')) data.set(path, bytes);
    }
  }
  return data;
}
