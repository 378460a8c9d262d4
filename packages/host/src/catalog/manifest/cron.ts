// A schedule's times. It is loaded only for a manifest that has a schedule.
import { type Manifest, messageOf, quote, type ScheduleContribution } from '@alcove/protocol';
import { Cron } from 'croner';

/** The last answer for each schedule. It can take milliseconds to find, and all tenants share a manifest. */
const answers = new WeakMap<ScheduleContribution, { cron: Cron; time: number; next: number }>();

/** The first time after `time`, both in milliseconds since 1970. It is `Infinity` if there is none. */
export function nextTime(schedule: ScheduleContribution, time: number): number {
  const last = answers.get(schedule);
  if (last && last.time <= time && time < last.next) return last.next;
  // With `no-wildcard`, "30 2,14 * * *" is at fixed times too, and so runs once on a day when the clocks change.
  const cron =
    last?.cron ??
    new Cron(schedule.cron, { timezone: schedule.timeZone ?? 'UTC', fixedTimeRule: 'no-wildcard' });
  const next = cron.nextRun(new Date(time))?.getTime() ?? Infinity;
  answers.set(schedule, { cron, time, next });
  return next;
}

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

/** What is wrong with a schedule's times, if anything. `path` is its place in the manifest. */
function problemWith(schedule: ScheduleContribution, path: string): string | undefined {
  const { cron, timeZone } = schedule;
  if (timeZone !== undefined && !isTimeZone(timeZone))
    return `"${path}.timeZone" must be a time zone such as "Europe/Berlin". It is ${quote(timeZone)}.`;
  const problem = (reason: string): string =>
    `"${path}.cron" must be a cron expression such as "0 * * * *". It is ${quote(cron)}: ${reason}`;
  // The library would also take a date, a nickname or a year.
  if (![5, 6].includes(cron.split(/\s+/).length) || cron.includes(':'))
    return problem('give five fields, or six with the seconds first.');
  try {
    return nextTime(schedule, Date.now()) === Infinity ? problem('no day matches it.') : undefined;
  } catch (error) {
    return problem(`${messageOf(error).replace(/^Cron\w*: |\.$/g, '')}.`);
  }
}

export function problemsWithSchedules({ commands, schedules = [] }: Manifest['contributes']): string[] {
  const declared = new Set(commands.map(({ id }) => id));
  return schedules.flatMap((schedule, index) => {
    const path = `contributes.schedules[${index}]`;
    // Only a declared command is sure to be the plugin's own, and can wake it.
    if (declared.has(schedule.command)) return problemWith(schedule, path) ?? [];
    return `"${path}.command" must be one of the plugin's "contributes.commands". It is ${quote(schedule.command)}.`;
  });
}
