import type { Capabilities, Manifest } from 'alcove';
import cronstrue from 'cronstrue';

/** One thing that a plugin asks for, in the user's words. */
export interface Permission {
  text: string;
  /** The key under `capabilities`, with `hooks.on` and `hooks.emit` apart. */
  capability: string;
  name?: string;
}

const KNOWN: Record<string, string> = {
  'views Toolbar.Right': 'Read the open note, and add to the toolbar',
  'views Editor.Preview': 'Read the open note, and fill the preview',
  'views Sidebar': 'Read the open note, and add to the sidebar',
  'services notes': 'Read all your notes',
  'hooks.on notes:changed': 'Know when a note changes',
  'commands notes.new': 'Create notes',
  'commands notes.delete': 'Delete your notes',
  'frame clipboard': 'Copy to your clipboard',
  'frame downloads': 'Save files as downloads',
  storage: 'Keep its own data in this browser',
  dom: 'Run a page of its own, which could freeze this tab or leak what it reads',
};

const OTHERS: Record<string, string> = {
  network: 'Send and receive data at',
  imports: 'Download and run code from',
  views: 'Read the open note, and draw in',
  services: 'Use the service',
  commands: 'Run the command',
  'hooks.on': 'Hear the event',
  'hooks.emit': 'Send the event',
  env: 'Read the setting',
  routes: 'Answer requests for',
  frame: 'Let its page use',
  secrets: 'Send requests with your credential for',
  schedules: 'Run on a schedule the command',
};

/** Such as "Run “Sync” by itself: every hour (UTC)". */
function scheduleText(id: string, { contributes }: Manifest): string | undefined {
  const times = (contributes.schedules ?? [])
    .filter(({ command }) => command === id)
    .map(({ cron, timeZone = 'UTC' }) => {
      try {
        const words = cronstrue
          .toString(cron, { use24HourTimeFormat: true })
          .replace(/^At [\d:]+$/, '$&, every day');
        return `${words.replace(/^./, (first) => first.toLowerCase())} (${timeZone})`;
      } catch {
        return `at “${cron}” (${timeZone})`;
      }
    });
  const title = contributes.commands.find((command) => command.id === id)?.title ?? id;
  return times.length > 0 ? `Run “${title}” by itself: ${times.join('; ')}` : undefined;
}

export function permissionsOf({ hooks, ...others }: Capabilities, manifest: Manifest): Permission[] {
  return Object.entries({ ...others, 'hooks.on': hooks?.on, 'hooks.emit': hooks?.emit }).flatMap(
    ([capability, value]): Permission[] => {
      if (value === true)
        return [
          {
            capability,
            text: Object.hasOwn(KNOWN, capability) ? (KNOWN[capability] as string) : `Use “${capability}”`,
          },
        ];
      return (Array.isArray(value) ? value : []).map((name) => ({
        capability,
        name,
        text:
          (capability === 'schedules' ? scheduleText(name, manifest) : KNOWN[`${capability} ${name}`]) ??
          `${OTHERS[capability]} “${name}”${name.includes('*') ? ', where * stands for anything' : ''}`,
      }));
    },
  );
}

export function grantOf(permissions: Permission[]): Capabilities {
  const grouped = Map.groupBy(permissions, ({ capability }) => capability);
  const {
    'hooks.on': on = [],
    'hooks.emit': emit = [],
    ...others
  } = Object.fromEntries(
    [...grouped].map(([capability, all]) => [
      capability,
      // An update can turn a flag into a list or back, and the later one is what it asks for now.
      all.at(-1)?.name === undefined || all.flatMap(({ name }) => name ?? []),
    ]),
  );
  return { ...others, hooks: { on: on as string[], emit: emit as string[] } };
}
