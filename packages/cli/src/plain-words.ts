import type { Manifest } from '@alcove/protocol';
import { LISTS_OR_FLAGS } from './allow.ts';

const PHRASES = new Map([
  ['commands', 'run the commands'],
  ['hooks.on', 'hear the events'],
  ['hooks.emit', 'send the events'],
  ['services', 'use the services'],
  ['views', 'show views in'],
  ['routes', 'answer requests for'],
  ['env', 'read the environment keys'],
  ['imports', 'load code from'],
  ['storage', 'keep data of its own'],
  ['dom', 'have a document of its own'],
  ['frame', 'let its document use'],
  ['secrets', "send requests with the application's credentials for"],
]);

function networkRequests(origins: string[]): string[] {
  const { sockets, others } = Object.groupBy(origins, (origin) =>
    /^ws/i.test(origin) ? 'sockets' : 'others',
  );
  return [
    ...(others ? [`asks to exchange data with ${others.join(', ')}`] : []),
    ...(sockets ? [`asks to keep a connection open to ${sockets.join(', ')}`] : []),
  ];
}

export function requestsOf({ capabilities: { hooks, ...others } }: Manifest): string[] {
  const lines = Object.entries({ ...others, 'hooks.on': hooks?.on, 'hooks.emit': hooks?.emit }).flatMap(
    ([key, value]: [string, unknown]) => {
      if (key === 'network' && Array.isArray(value)) return networkRequests(value);
      if (Array.isArray(value))
        return value.length > 0 ? [`asks to ${PHRASES.get(key)} ${value.join(', ')}`] : [];
      if (!value) return [];
      return [
        PHRASES.has(key) && !LISTS_OR_FLAGS.includes(key)
          ? `asks to ${PHRASES.get(key)}`
          : `asks for the application's "${key}"`,
      ];
    },
  );
  return lines.length > 0 ? lines : ['asks for nothing'];
}

export function dependenciesOf({ dependsOn }: Manifest): string[] {
  return Object.entries(dependsOn).map(([name, range]) => `depends on ${name} ${range}`);
}

export function contributionsOf({ contributes: { commands, views, hooks, routes } }: Manifest): string[] {
  return [
    ...commands.map(({ id, title }) => `command ${id}${title ? ` (${title})` : ''}`),
    ...views.map(({ slot }) => `view in ${slot}`),
    ...hooks.map((name) => `hook ${name}`),
    ...routes.map((route) => `route ${route}`),
  ];
}
