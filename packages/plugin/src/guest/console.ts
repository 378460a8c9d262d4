import type { Logger } from '../context.ts';
import { format, formatTable } from './format.ts';
import { inspect } from './inspect.ts';

type Write = (...values: unknown[]) => void;

/** Sends all that the global `console` is given to the plugin's log. */
export function captureConsole(log: Logger): void {
  const counts = new Map<string, number>();
  const timers = new Map<string, number>();
  let indent = '';
  const indented =
    (write: Write): Write =>
    (...values) =>
      indent ? write(indent + format(values).replaceAll('\n', `\n${indent}`)) : write(...values);
  const [debug, info, warn, error] = [log.debug, log.info, log.warn, log.error].map(indented) as [
    Write,
    Write,
    Write,
    Write,
  ];
  const group: Write = (...values) => {
    if (values.length > 0) info(...values);
    indent += '  ';
  };
  const timeLog = (label: unknown = 'default', ...values: unknown[]): void => {
    const start = timers.get(`${label}`);
    if (start === undefined) warn('There is no timer named %s.', label);
    else info('%s: %dms', label, Date.now() - start, ...values);
  };
  Object.assign(console, {
    log: info,
    dirxml: info,
    debug,
    info,
    warn,
    error,
    group,
    groupCollapsed: group,
    groupEnd() {
      indent = indent.slice(2);
    },
    dir: (value: unknown, options?: { depth?: number | null }) =>
      info(inspect(value, options?.depth === null ? 100 : options?.depth)),
    table: (data: unknown, columns?: string[]) =>
      info(typeof data === 'object' && data ? formatTable(data, columns) : data),
    trace: (...values: unknown[]) => info(Object.assign(new Error(format(values)), { name: 'Trace' })),
    assert: (holds: unknown, ...values: unknown[]) =>
      void (holds || error(`Assertion failed${values.length > 0 ? ': ' : ''}${format(values)}`)),
    count: (label: unknown = 'default') =>
      info('%s: %d', label, counts.set(`${label}`, (counts.get(`${label}`) ?? 0) + 1).get(`${label}`)),
    countReset: (label: unknown = 'default') => void counts.delete(`${label}`),
    time: (label: unknown = 'default') => void timers.set(`${label}`, Date.now()),
    timeLog,
    timeEnd(label: unknown = 'default') {
      timeLog(label);
      timers.delete(`${label}`);
    },
  });
}
