import { LogBudget, type LogLevel, MAX_LOG_LENGTH, REPORT_DROPPED } from '@alcove/protocol';
import type { Logger } from '../context.ts';
import { format } from './format.ts';
import type { HostLink } from './host-link.ts';

/** `ctx.log`. It drops what the host would drop, so that a flood is not even formatted. */
export function createLogger(host: HostLink, linesPerSecond: number): Logger {
  const budget = new LogBudget(linesPerSecond);
  let dropped = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const reportDropped = (): void => {
    if (dropped === 0) return;
    clearTimeout(timer);
    host.notify('log', ['warn', '', dropped]);
    dropped = 0;
  };
  const at =
    (level: LogLevel) =>
    (...values: unknown[]): void => {
      if (budget.take(1) > 0)
        host.notify('log', [level, format(values).slice(0, MAX_LOG_LENGTH + 1), 0], [], 'now');
      else if (dropped++ === 0) timer = setTimeout(reportDropped, 0);
    };
  return Object.assign(at('info'), {
    debug: at('debug'),
    info: at('info'),
    warn: at('warn'),
    error: at('error'),
    [REPORT_DROPPED]: reportDropped,
  });
}
