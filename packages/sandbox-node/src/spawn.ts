import { type ChildProcess, spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

/** isolated-vm's releases that are safe to use need this. */
const LEAST_NODE = 24;

/** Why this Node cannot run plugins, if it cannot. */
export function unsupportedNode(): string | undefined {
  if (Number.parseInt(process.versions.node, 10) >= LEAST_NODE) return undefined;
  return `Alcove needs Node ${LEAST_NODE} or later, and this is Node ${process.versions.node}. Upgrade Node, or run \`npm install node@${LEAST_NODE}\` so that your npm scripts use it.`;
}

function findAddon(): string {
  const manifest = createRequire(import.meta.url).resolve('isolated-vm/package.json');
  return createRequire(manifest)('node-gyp-build').path(dirname(manifest));
}

/** Starts a runner with no environment, and permission only to read its own files and load isolated-vm. */
export function spawnRunner(capMb: number): ChildProcess {
  const problem = unsupportedNode();
  if (problem) throw new Error(problem);
  const script = fileURLToPath(new URL('../runner/runner.cjs', import.meta.url));
  const addon = findAddon();
  const flags = [
    '--no-node-snapshot',
    '--no-warnings',
    '--disable-sigusr1',
    '--permission',
    '--allow-addons',
    `--allow-fs-read=${dirname(script)}`,
    `--allow-fs-read=${addon}`,
  ];
  return spawn(process.execPath, [...flags, script, addon, String(capMb)], {
    env: {},
    cwd: dirname(script),
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    windowsHide: true,
  });
}
