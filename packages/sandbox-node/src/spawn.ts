import { type ChildProcess, spawn } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { runnerEnvironment } from './environment.ts';
import { isAtLeast } from './host-runtime.ts';
import { installation } from './installation.ts';
import type { NodeFacts } from './node/ask.ts';
import { chooseNode } from './node/choose.ts';

export interface RunnerCommand {
  program: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  /** The runner's own files, and isolated-vm's binary. */
  folder: string;
  addon: string;
  /** What the runner's Node says of itself. */
  node: NodeFacts;
}

/** A runner has next to no environment, and permission only to read its own files and load isolated-vm. */
export function runnerCommand(capMb: number, executable: string | undefined): RunnerCommand {
  const { facts: node, addon: binary } = chooseNode(executable);
  // The runner follows links, and its permissions are checked against where they lead.
  const folder = realpathSync(join(installation().root, 'dist', 'runner'));
  const addon = realpathSync(binary);
  const flags = [
    '--no-node-snapshot',
    '--no-warnings',
    '--disable-sigusr1',
    '--permission',
    '--allow-addons',
    `--allow-fs-read=${folder}`,
    `--allow-fs-read=${addon}`,
    // Later releases of Node 26 count opening a pipe as network use. The runner opens its two and drops this.
    ...(isAtLeast(node.versions.node, '26.3') ? ['--allow-net'] : []),
  ];
  const args = [...flags, join(folder, 'runner.cjs'), addon, String(capMb)];
  return { program: node.execPath, args, env: runnerEnvironment(), folder, addon, node };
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
