// Builds the one package, `alcove`, from the workspaces. Each file in `build/` is a step that stands alone.
import { readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
// esbuild notes the working directory when it is loaded.
const { inputs, manifest, write } = await import('./bundling.js');
const { librariesAmong } = await import('./libraries.js');
const { noticesFor } = await import('./notices.js');
const { assertEveryRuleUsed } = await import('./rules.js');
const { sbomFor } = await import('./sbom.js');

rmSync('dist', { recursive: true, force: true });
await Promise.all(readdirSync('scripts/build').map((step) => import(`./build/${step}`)));
const libraries = librariesAmong(inputs);
assertEveryRuleUsed();
write('dist/THIRD-PARTY-NOTICES.txt', noticesFor(libraries));
write('dist/sbom.cdx.json', `${JSON.stringify(sbomFor(manifest, libraries), null, 2)}\n`);
