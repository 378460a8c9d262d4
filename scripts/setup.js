// Installs and builds what is missing, on any Node from 20 on. Arguments name the tools that are needed too.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ensureTool } from './tools.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** Its output goes to stderr, so that stdout is the command's own. */
function run(command, args) {
  const { status } = spawnSync(command, args, {
    stdio: ['ignore', 2, 2],
    shell: command === 'npm' && process.platform === 'win32',
  });
  if (status !== 0) process.exit(status ?? 1);
}

const STAMP = 'node_modules/.alcove-lock';
const lock = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== lock) {
  console.error('Installing dependencies…');
  // Native packages ship their binaries. Only `node`, which brings Node 24, has a script that must run.
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--loglevel=error']);
  run('npm', ['rebuild', 'node', '--ignore-scripts=false', '--loglevel=error']);
  writeFileSync(STAMP, lock);
}
run(process.execPath, ['scripts/build.js']);
for (const tool of process.argv.slice(2)) await ensureTool(tool);
