// Builds the one package, `alcove`, from the workspaces. Each file in `build/` is a step that stands alone.
import { readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
// esbuild notes the working directory when it is loaded.
const { inputs, write } = await import('./bundling.js');
const { noticesFor } = await import('./notices.js');

rmSync('dist', { recursive: true, force: true });
await Promise.all(readdirSync('scripts/build').map((step) => import(`./build/${step}`)));
write('dist/THIRD-PARTY-NOTICES.txt', noticesFor(inputs));
