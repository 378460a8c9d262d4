import type { Capabilities, Grant } from '@alcove/platform-node';
import { capabilitiesOf, quote } from '@alcove/protocol';
import type { Command } from 'commander';

export interface AllowOptions {
  allow?: string[];
  allowAll?: boolean;
}

const LISTS: string[] = capabilitiesOf('names', 'origins').filter((name) => !name.startsWith('hooks.'));
const LISTS_OR_FLAGS: string[] = capabilitiesOf('namesOrFlag');
const HOOKS: Record<string, ('on' | 'emit')[]> = {
  hooks: ['on', 'emit'],
  'hooks.on': ['on'],
  'hooks.emit': ['emit'],
};

export function withAllowOptions(command: Command): Command {
  return command
    .option(
      '--allow <capability>',
      'grant one, such as storage or services=notes,search (repeatable)',
      (item, all: string[] = []) => [...all, item],
    )
    .option('--allow-all', 'grant all that each manifest requests, except private addresses');
}

function parse(items: string[]): Capabilities {
  const grant: Capabilities = {};
  for (const item of items) {
    const [, key = '', list] = /^([^=]*)(?:=(.*))?$/s.exec(item) ?? [];
    const names = list === undefined ? ['*'] : list.split(',').map((name) => name.trim());
    if (LISTS.includes(key) || (LISTS_OR_FLAGS.includes(key) && list !== undefined && list !== 'true'))
      grant[key] = [...(Array.isArray(grant[key]) ? grant[key] : []), ...names];
    else if (Object.hasOwn(HOOKS, key)) {
      for (const way of HOOKS[key] ?? [])
        grant.hooks = { ...grant.hooks, [way]: [...(grant.hooks?.[way] ?? []), ...names] };
    } else if (key !== '' && (list === undefined || list === 'true')) grant[key] = true;
    else
      throw new Error(
        `--allow ${quote(item)}: only ${[...LISTS, ...LISTS_OR_FLAGS, ...Object.keys(HOOKS)].join(', ')} take a list.`,
      );
  }
  return grant;
}

/** `--allow-all` grants by wildcard, so that a manifest cannot open a private address by naming it. */
export function grantOf({ allow = [], allowAll }: AllowOptions): Grant {
  if (!allowAll) return parse(allow);
  const lists = parse([...allow, ...LISTS, 'hooks', 'network=ws://*:*,wss://*:*']);
  return ({ capabilities }) => ({ ...capabilities, ...lists });
}
