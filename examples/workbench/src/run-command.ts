import type { CommandInfo } from 'alcove';
import { host } from './host.ts';
import { toast, toastFailure } from './toast.tsx';

/** Runs a command for the user, who is shown its text or its failure. */
export function runCommand({ id, plugin }: CommandInfo): void {
  host.commands
    .run(id)
    .then((result) => typeof result === 'string' && toast(`${plugin}: ${result}`), toastFailure);
}
