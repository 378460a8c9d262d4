// `npm run bench [name…]` prints the tables of docs/performance.md. The names are those of `measures/`.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { printHeader } from './report.js';

const all = readdirSync('bench/measures').map((file) => file.replace('.js', ''));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : all;
if (process.platform !== 'linux' || !chosen.every((name) => all.includes(name))) {
  console.error(`The benchmark runs on Linux, and its parts are: ${all.join(', ')}.`);
  process.exit(1);
}

function run(command, args, options) {
  const { status } = spawnSync(command, args, { stdio: 'inherit', ...options });
  if (status !== 0) process.exit(status ?? 1);
}

if (!existsSync('bench/peers/node_modules'))
  run('npm', ['ci', '--ignore-scripts'], { cwd: 'bench/peers', stdio: ['ignore', 2, 2] });
console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}\n`);
printHeader();
// A process for each part, so that none inherits another's heap.
for (const name of chosen) run(process.execPath, ['--expose-gc', `bench/measures/${name}.js`]);
