import type { CommandInfo } from 'alcove';
import { contributed } from './contributed.ts';
import { runCommand } from './run-command.ts';

/**
 * Runs the command that a plugin has bound to a key. These keys are not among a slot's `shortcuts`, because a frame
 * could then run other plugins' commands by sending them.
 */
export function runBoundKey(event: KeyboardEvent): void {
  if (!(event.ctrlKey || event.metaKey) || !event.shiftKey || event.altKey) return;
  // On a layout without Latin letters, the key's place stands for its letter.
  const letter = /^[a-z]$/i.test(event.key) ? event.key.toUpperCase() : event.code.replace('Key', '');
  const command = contributed.get().keys.get(`Mod+Shift+${letter}`);
  if (!command || document.querySelector('dialog:modal')) return;
  event.preventDefault();
  if (!event.repeat) runCommand(command);
}

/** Such as `Ctrl Shift L`, or nothing if the command has no key. */
export function keyLabel({ id }: CommandInfo): string | undefined {
  const [key] = [...contributed.get().keys].find(([, command]) => command.id === id) ?? [];
  return key?.replace('Mod', 'Ctrl').replaceAll('+', ' ');
}
