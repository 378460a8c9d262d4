import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { MANIFEST_FILES } from '@alcove/host';
import { quote } from '@alcove/protocol';

/** Marks a folder as the output of `alcove build`, and lists what was written there. */
export const BUILD_RECORD = '.alcove-build';

const NEVER =
  /^\.|^node_modules$|\.(key|pem|pub|zip|tgz|map|log|[cm]?ts|tsx|jsx|cjs)$|\.(test|spec|config)\.m?js$/i;
const PROJECT =
  /^(dist|tests?|coverage|package(-lock)?\.json|tsconfig.*\.json|yarn\.lock|pnpm-.*\.yaml|bun\.lockb?)$/;

/** The files that go with the bundle. `modules` keeps plain JavaScript too, for a computed `import()`. */
export async function assetsOf(
  root: string,
  modules: boolean,
  warnings: string[],
): Promise<Map<string, Uint8Array>> {
  const assets = new Map<string, Uint8Array>();
  const walk = async (prefix: string): Promise<void> => {
    for (const item of await readdir(join(root, prefix), { withFileTypes: true })) {
      const path = prefix + item.name;
      if (NEVER.test(item.name) || PROJECT.test(path) || MANIFEST_FILES.includes(path)) continue;
      if (item.isDirectory()) {
        if (!existsSync(join(root, path, BUILD_RECORD))) await walk(`${path}/`);
      } else if (!item.isFile())
        warnings.push(
          `${quote(path)} is left out: it is not a regular file. If the plugin needs it, put a copy in its place.`,
        );
      else if (modules || !/\.m?js$/.test(path)) {
        const bytes = await readFile(join(root, path));
        if (bytes.includes('PRIVATE KEY-----'))
          warnings.push(
            `${quote(path)} is left out: it holds a private key. Move it out of the plugin's folder.`,
          );
        else assets.set(path, bytes);
      }
    }
  };
  await walk('');
  return assets;
}
