import { type SpawnSyncReturns, spawnSync } from 'node:child_process';

export const ANSWER_MS = 5000;

/** Runs a program that only prints something, with no variables but those of `env`. It throws if that cannot be done in time. */
export function runShortProgram(
  program: string,
  args: string[],
  env: NodeJS.ProcessEnv,
  cwd?: string,
): SpawnSyncReturns<string> {
  // Deno's `spawnSync` adds `env` to the host's variables. It cannot remove those, but it can empty them.
  const emptied = process.versions.deno ? Object.keys(process.env).map((name) => [name, '']) : [];
  const given = Object.entries(env).filter(([, value]) => value !== undefined);
  const result = spawnSync(program, args, {
    env: Object.fromEntries([...emptied, ...given]),
    cwd,
    stdio: ['ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
    timeout: ANSWER_MS,
    killSignal: 'SIGKILL',
    windowsHide: true,
  });
  if (result.error) throw result.error;
  return result;
}
