import { CAPABILITIES, factsOf, type Manifest, type ScheduleContribution } from '@alcove/protocol';
import cronstrue from 'cronstrue';

function networkRequests(origins: string[]): string[] {
  const { sockets, others } = Object.groupBy(origins, (origin) =>
    /^ws/i.test(origin) ? 'sockets' : 'others',
  );
  return [
    ...(others ? [`asks to ${CAPABILITIES.network.words} ${others.join(', ')}`] : []),
    ...(sockets ? [`asks to keep a connection open to ${sockets.join(', ')}`] : []),
  ];
}

/** The two libraries know slightly different syntax, so an expression may have no words. */
function scheduleInWords({ command, cron, timeZone = 'UTC' }: ScheduleContribution): string {
  try {
    const words = cronstrue
      .toString(cron, { use24HourTimeFormat: true })
      .replace(/^At [\d:]+$/, '$&, every day');
    return `${command} ${words.replace(/^./, (first) => first.toLowerCase())} (${timeZone})`;
  } catch {
    return `${command} at "${cron}" (${timeZone})`;
  }
}

export function requestsOf({ capabilities: { hooks, ...others }, contributes }: Manifest): string[] {
  const lines = Object.entries({ ...others, 'hooks.on': hooks?.on, 'hooks.emit': hooks?.emit }).flatMap(
    ([key, value]: [string, unknown]) => {
      if (key === 'network' && Array.isArray(value)) return networkRequests(value);
      if (key === 'schedules' && contributes.schedules)
        return contributes.schedules.map((schedule) => `asks to run ${scheduleInWords(schedule)}`);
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

export function contributionsOf({
  contributes: { commands, views, hooks, routes, schedules = [], ...others },
}: Manifest): string[] {
  return [
    ...commands.map(({ id, title }) => `command ${id}${title ? ` (${title})` : ''}`),
    ...views.map(({ slot }) => `view in ${slot}`),
    ...hooks.map((name) => `hook ${name}`),
    ...routes.map((route) => `route ${route}`),
    ...schedules.map((schedule) => `schedule ${scheduleInWords(schedule)}`),
    ...Object.keys(others).map((name) => `${name}, for the application`),
  ];
}
