import { messageOf } from '@alcove/rpc';

const SHORTAGES = new Map([
  ['EMFILE', 'the application has run out of file descriptors (EMFILE). Close some, or raise `ulimit -n`.'],
  ['ENFILE', 'the system has run out of file descriptors (ENFILE).'],
  [
    'EAGAIN',
    "the system allows no more processes (EAGAIN). Raise `ulimit -u`, systemd's `TasksMax` or the container's limit.",
  ],
  ['ENOMEM', 'the system has too little memory for another process (ENOMEM).'],
]);

/** Says why a process could not be started. */
export function startFailure(error: unknown): string {
  return SHORTAGES.get((error as NodeJS.ErrnoException | undefined)?.code ?? '') ?? messageOf(error);
}
