// The menu items and key bindings that plugins have now.
import type { CommandInfo, Contribution } from 'alcove';
import { host } from './host.ts';
import { createStore } from './store.ts';

/**
 * Gives each item its command. A schema cannot know whose a command is, so this is where an item that names another's
 * is left out. Otherwise a plugin could bind a key to "Delete this note".
 */
function withOwnCommands<Item extends { command: string }>(contributions: Contribution<Item[]>[]) {
  const commands = host.commands.list();
  return contributions.flatMap(({ plugin, value }) =>
    value.flatMap((item) => {
      const command = commands.find((each) => each.id === item.command && each.plugin === plugin);
      return command ? [{ ...item, command }] : [];
    }),
  );
}

function read() {
  const bindings = withOwnCommands(host.contributions.list('keys'));
  // Of two plugins that want one key, the first keeps it.
  const keys = new Map<string, CommandInfo>();
  for (const { key, command } of bindings) if (!keys.has(key)) keys.set(key, command);
  return { menus: withOwnCommands(host.contributions.list('menus')), keys };
}

export const contributed = createStore(read());

const refresh = (): void => contributed.set(read());
host.contributions.subscribe('menus', refresh);
host.contributions.subscribe('keys', refresh);
host.commands.subscribe(refresh);
