// Installs and builds what is missing, on any Node from 20 on. Arguments name the tools that are needed too.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { unlessCurrent } from './stamps.js';
import { ensureTools } from './tools.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** Its output goes to stderr, so that stdout is the command's own. */
function run(command, args) {
  const { status } = spawnSync(command, args, {
    stdio: ['ignore', 2, 2],
    shell: command === 'npm' && process.platform === 'win32',
  });
  if (status !== 0) process.exit(status ?? 1);
}

unlessCurrent('node_modules/.alcove-lock', ['package-lock.json'], () => {
  console.error('Installing dependencies…');
  // Native packages ship their binaries. Only `node`, which brings Node 24, has a script that must run.
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--loglevel=error']);
  run('npm', ['rebuild', 'node', '--ignore-scripts=false', '--loglevel=error']);
});

// What the build writes is listed too, so that it runs again if any of that is changed or removed.
const BUILD = [
  'packages',
  'scripts',
  'package.json',
  'tsconfig.json',
  'tsconfig.build.json',
  'dist',
  'examples/tour',
];
unlessCurrent('node_modules/.alcove-build', BUILD, () => run(process.execPath, ['scripts/build.js']));
await ensureTools(process.argv.slice(2));
