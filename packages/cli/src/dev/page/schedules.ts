import type { SessionState } from '../messages.ts';
import { button, byId, element, showList } from './elements.ts';
import { Result } from './result.ts';
import type { Runner } from './runner.ts';

/** Returns the function that shows the schedules. */
export function connectSchedules(runner: Runner): (state: SessionState) => void {
  const result = new Result('schedule-result', runner);
  return ({ schedules }) => {
    byId('schedules-card').hidden = schedules.length === 0;
    showList('schedules', schedules, ({ command, cron, next }) => {
      const when = new Date(next).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
      const about = element('div', 'about', element('code', '', cron), element('span', '', `Next: ${when}`));
      const run = (): unknown => result.show(() => ({ kind: 'run', id: command, args: [] }));
      return element(
        'li',
        '',
        element('div', '', element('div', 'name', command), about),
        button('small', 'Run now', run, `Run now: ${command}`),
      );
    });
  };
}
