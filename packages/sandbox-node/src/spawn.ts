import { type ChildProcess, spawn } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { findAddon } from './addon.ts';
import { runnerEnvironment } from './environment.ts';
import { installation } from './installation.ts';
import { nodeIsAtLeast, unsupportedNode } from './node-version.ts';

/** A runner is started by this process's own executable, which must therefore be Node. */
function notNode(): string | undefined {
  const { bun, deno } = process.versions;
  if (bun || deno)
    return `isolated-vm needs Node, and this is ${bun ? 'Bun' : 'Deno'}. Run the host with Node.`;
  if (process.getBuiltinModule('node:sea').isSea())
    return 'a single executable application cannot start a runner process. Run the host with Node itself.';
  return undefined;
}

export interface RunnerCommand {
  program: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  /** The runner's own files, and isolated-vm's binary. */
  folder: string;
  addon: string;
}

/** A runner has next to no environment, and permission only to read its own files and load isolated-vm. */
export function runnerCommand(capMb: number): RunnerCommand {
  const problem = unsupportedNode() ?? notNode();
  if (problem) throw new Error(problem);
  // The runner follows links, and its permissions are checked against where they lead.
  const folder = realpathSync(join(installation().root, 'dist', 'runner'));
  const addon = realpathSync(findAddon());
  const flags = [
    '--no-node-snapshot',
    '--no-warnings',
    '--disable-sigusr1',
    '--permission',
    '--allow-addons',
    `--allow-fs-read=${folder}`,
    `--allow-fs-read=${addon}`,
    // Later releases of Node 26 count opening a pipe as network use. The runner opens its two and drops this.
    ...(nodeIsAtLeast(26, 3) ? ['--allow-net'] : []),
  ];
  const args = [...flags, join(folder, 'runner.cjs'), addon, String(capMb)];
  return { program: process.execPath, args, env: runnerEnvironment(), folder, addon };
}

/** If the system refuses the process, the result has no `pid`, may have no streams, and emits `error`. */
export function spawnRunner({ program, args, env, folder }: RunnerCommand): ChildProcess {
  return spawn(program, args, {
    env,
    cwd: folder,
    // Standard output must carry nothing: V8 prints there what a plugin's finalizer throws.
    stdio: ['pipe', 'ignore', 'pipe', 'pipe'],
    windowsHide: true,
  });
}
