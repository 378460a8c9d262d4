import type { ChildProcess } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';

const LOOK_AGAIN_MS = 5;
/** After this many looks, a bubblewrap that has not ended is killed itself. */
const LOOKS = 400;

/** bubblewrap reports a signal that has ended the runner as a shell does: as 128 plus its number. */
export function signalOfExitCode(code: number | null): NodeJS.Signals | null {
  const [name] = Object.entries(constants.signals).find(([, number]) => 128 + number === code) ?? [null];
  return name as NodeJS.Signals | null;
}

/**
 * Kills process 1 inside the wall, which takes all the others with it. bubblewrap then waits for it and exits.
 * If bubblewrap were killed first, that process would be left to the system's process 1, which in a container
 * may never wait for it.
 *
 * bubblewrap's `--info-fd` also gives that process's id. But if the host has exited before it is written,
 * bubblewrap fails and leaves the process waiting for ever.
 */
export function killInsideWall(bubblewrap: ChildProcess, looks = LOOKS): void {
  const { pid, exitCode, signalCode } = bubblewrap;
  if (exitCode !== null || signalCode !== null) return;
  if (looks === 0) return void bubblewrap.kill('SIGKILL');
  try {
    const inside = Number.parseInt(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'), 10);
    if (inside > 0) process.kill(inside, 'SIGKILL');
  } catch (error) {
    // Without that list, `--die-with-parent` ends what is inside.
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') return void bubblewrap.kill('SIGKILL');
  }
  // A stopped bubblewrap would not exit, and one that has only just started has no child yet.
  bubblewrap.kill('SIGCONT');
  setTimeout(killInsideWall, LOOK_AGAIN_MS, bubblewrap, looks - 1).unref();
}
