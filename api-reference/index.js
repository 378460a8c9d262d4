// Writes docs/api from the built types. With `--check` it writes nothing, and fails if docs/api is out of date.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { reference } from './pages.js';
import { readEntryPoints } from './read.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const files = reference(await readEntryPoints());

if (process.argv.includes('--check')) {
  // Git may check files out with Windows' line ends.
  const present = (path) => existsSync(path) && readFileSync(path, 'utf8').replaceAll('\r\n', '\n');
  const names = new Set([...files.keys(), ...readdirSync('docs/api')]);
  const stale = [...names].filter((name) => present(`docs/api/${name}`) !== files.get(name));
  if (stale.length > 0) {
    console.error(
      `docs/api is out of date: ${stale.join(', ')}. Run \`npm run docs\`, and commit the result.`,
    );
    process.exitCode = 1;
  }
} else {
  rmSync('docs/api', { recursive: true, force: true });
  mkdirSync('docs/api');
  for (const [name, text] of files) writeFileSync(`docs/api/${name}`, text);
}
