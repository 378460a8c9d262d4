import { messageOf } from '@alcove/protocol';

const RAISE_TASKS = "Raise `ulimit -u`, systemd's `TasksMax` or the container's limit";

const SHORTAGES = new Map([
  ['EMFILE', 'the application has run out of file descriptors (EMFILE). Close some, or raise `ulimit -n`.'],
  ['ENFILE', 'the system has run out of file descriptors (ENFILE).'],
  ['EAGAIN', `the system allows no more processes (EAGAIN). ${RAISE_TASKS}.`],
  ['ENOMEM', 'the system has too little memory for another process (ENOMEM).'],
]);

export function isShortage(error: unknown): boolean {
  return SHORTAGES.has((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}

/** Says why a process could not be started. */
export function startFailure(error: unknown): string {
  return SHORTAGES.get((error as NodeJS.ErrnoException | undefined)?.code ?? '') ?? messageOf(error);
}

/** Node waits for ever for a thread of its own that the system has refused. */
export const NEVER_STARTED = `its runner process did not start. The machine may be overloaded, or allow no more threads. ${RAISE_TASKS}`;

/** Says so if what a runner printed as it aborted is Node's or isolated-vm's failure to make a thread. */
export function threadShortage(stderr: string): string | undefined {
  if (!/uv_thread_create|std::system_error[\s\S]*Resource temporarily unavailable/.test(stderr))
    return undefined;
  return `the system allows its runner process no more threads. ${RAISE_TASKS}`;
}
