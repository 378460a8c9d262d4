import { assertInternal, expose, INTERNAL } from './idl.ts';
import { services } from './services.ts';

interface Entry {
  name: string;
  entryType: 'mark' | 'measure';
  startTime: number;
  duration: number;
  detail: unknown;
}

export class Performance extends EventTarget {
  readonly #timeOrigin = Date.now() - services.now();
  #entries: Entry[] = [];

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

  mark(name: string, options?: PerformanceMarkOptions): Entry {
    return this.#add(name, 'mark', this.#time(options?.startTime) ?? this.now(), 0, options?.detail);
  }

  measure(name: string, from?: string | PerformanceMeasureOptions, to?: string): Entry {
    const {
      start,
      end = to,
      duration,
      detail,
    }: PerformanceMeasureOptions = typeof from === 'string' ? { start: from } : (from ?? {});
    const given = this.#time(start);
    const endTime =
      this.#time(end) ?? (given === undefined || duration === undefined ? this.now() : given + duration);
    const startTime = given ?? (duration === undefined ? 0 : endTime - duration);
    return this.#add(name, 'measure', startTime, endTime - startTime, detail);
  }

  getEntries(): Entry[] {
    return this.#entries.toSorted((a, b) => a.startTime - b.startTime);
  }

  getEntriesByType(type: string): Entry[] {
    return this.getEntries().filter(({ entryType }) => entryType === type);
  }

  getEntriesByName(name: string, type?: string): Entry[] {
    return (type === undefined ? this.getEntries() : this.getEntriesByType(type)).filter(
      (entry) => entry.name === name,
    );
  }

  clearMarks(name?: string): void {
    this.#clear('mark', name);
  }

  clearMeasures(name?: string): void {
    this.#clear('measure', name);
  }

  #time(mark: string | number | undefined): number | undefined {
    if (typeof mark !== 'string') {
      if ((mark as number) < 0) throw new TypeError('A time cannot be negative.');
      return mark;
    }
    const entry = this.#entries.findLast(({ name, entryType }) => name === mark && entryType === 'mark');
    if (!entry) throw new DOMException(`There is no mark named ${mark}.`, 'SyntaxError');
    return entry.startTime;
  }

  #add(
    name: string,
    entryType: Entry['entryType'],
    startTime: number,
    duration: number,
    detail: unknown = null,
  ): Entry {
    const entry = Object.freeze({
      name: `${name}`,
      entryType,
      startTime,
      duration,
      detail: detail && structuredClone(detail),
    });
    this.#entries.push(entry);
    return entry;
  }

  #clear(type: string, name: string | undefined): void {
    this.#entries = this.#entries.filter(
      (entry) => entry.entryType !== type || (name !== undefined && entry.name !== name),
    );
  }
}
expose('Performance', Performance);

export const performance = new Performance(INTERNAL);
