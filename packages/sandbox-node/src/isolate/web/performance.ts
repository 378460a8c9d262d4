import { assertInternal, expose, INTERNAL } from './idl.ts';
import {
  dictionary,
  includeLookups,
  PerformanceMark,
  PerformanceMeasure,
  timestamp,
} from './performance-entries.ts';
import { record, timeline } from './performance-timeline.ts';
import { services } from './services.ts';

export { PerformanceEntry, PerformanceMark, PerformanceMeasure } from './performance-entries.ts';
export { PerformanceObserver, PerformanceObserverEntryList } from './performance-timeline.ts';

function timeOf(mark: unknown): number {
  if (typeof mark === 'number') return timestamp(mark);
  const entry = timeline.entries.findLast(
    ({ name, entryType }) => name === `${mark}` && entryType === 'mark',
  );
  if (!entry) throw new DOMException(`There is no mark named ${mark}.`, 'SyntaxError');
  return entry.startTime;
}

function clear(type: string, name: string | undefined): void {
  timeline.entries = timeline.entries.filter(
    (entry) => entry.entryType !== type || (name !== undefined && entry.name !== `${name}`),
  );
}

/** The two forms of `measure`, as one. */
function spanOf(from: unknown, to: unknown): PerformanceMeasureOptions {
  const end = to === undefined ? {} : { end: `${to}` };
  if (from !== undefined && from !== null && Object(from) !== from) return { start: `${from}`, ...end };
  const options = dictionary(from as PerformanceMeasureOptions);
  const given = (['start', 'end', 'duration', 'detail'] as const).filter((key) => options[key] !== undefined);
  if (given.length === 0) return end;
  if (to !== undefined) throw new TypeError('A measure takes options or an end mark, not both.');
  if (!/^(start|end)/.test(`${given}`) || `${given}`.startsWith('start,end,duration'))
    throw new TypeError(
      'A measure needs `start` or `end`, and at most two of `start`, `end` and `duration`.',
    );
  return options;
}

export class Performance extends EventTarget {
  readonly #timeOrigin = Date.now() - services.now();

  constructor(key?: symbol) {
    super();
    assertInternal(key);
  }

  get timeOrigin(): number {
    return this.#timeOrigin;
  }

  now(): number {
    return services.now();
  }

  toJSON(): object {
    return { timeOrigin: this.#timeOrigin };
  }

  mark(...args: [name: string, options?: PerformanceMarkOptions]): PerformanceMark {
    return record(new PerformanceMark(...args));
  }

  measure(...args: [name: string, from?: unknown, to?: unknown]): PerformanceMeasure {
    if ((args.length as number) === 0) throw new TypeError('A measure needs a name.');
    const { start, end, duration, detail } = spanOf(args[1], args[2]);
    const length = duration === undefined ? undefined : timestamp(duration);
    const given = start === undefined ? undefined : timeOf(start);
    const unended = given === undefined || length === undefined ? services.now() : given + length;
    const endTime = end === undefined ? unended : timeOf(end);
    const startTime = given ?? (length === undefined ? 0 : endTime - length);
    const fields = { name: `${args[0]}`, startTime, duration: endTime - startTime, detail };
    return record(new PerformanceMeasure(INTERNAL, { ...fields, entryType: 'measure' }));
  }

  clearMarks(name?: string): void {
    clear('mark', name);
  }

  clearMeasures(name?: string): void {
    clear('measure', name);
  }
}
includeLookups(Performance, () => timeline.entries);
expose('Performance', Performance);

export const performance = new Performance(INTERNAL);
