import { CAPABILITIES, factsOf, type Manifest } from '@alcove/protocol';

function networkRequests(origins: string[]): string[] {
  const { sockets, others } = Object.groupBy(origins, (origin) =>
    /^ws/i.test(origin) ? 'sockets' : 'others',
  );
  return [
    ...(others ? [`asks to ${CAPABILITIES.network.words} ${others.join(', ')}`] : []),
    ...(sockets ? [`asks to keep a connection open to ${sockets.join(', ')}`] : []),
  ];
}

export function requestsOf({ capabilities: { hooks, ...others } }: Manifest): string[] {
  const lines = Object.entries({ ...others, 'hooks.on': hooks?.on, 'hooks.emit': hooks?.emit }).flatMap(
    ([key, value]: [string, unknown]) => {
      if (key === 'network' && Array.isArray(value)) return networkRequests(value);
      const facts = factsOf(key);
      if (Array.isArray(value))
        return value.length > 0 ? [`asks to ${facts?.words} ${value.join(', ')}`] : [];
      if (!value) return [];
      return [facts?.form === 'flag' ? `asks to ${facts.words}` : `asks for the application's "${key}"`];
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
