// The entries that have been made, and those who observe them.
import { assertInternal, expose, INTERNAL } from './idl.ts';
import { dictionary, includeLookups, type PerformanceEntry } from './performance-entries.ts';
import { services } from './services.ts';

type Callback = (list: PerformanceObserverEntryList, observer: PerformanceObserver, options: object) => void;

const TYPES = Object.freeze(['mark', 'measure']);
const observers = new Set<PerformanceObserver>();
let offer: (observer: PerformanceObserver, entry: PerformanceEntry) => void;

export const timeline = { entries: [] as PerformanceEntry[] };

export function record<Entry extends PerformanceEntry>(entry: Entry): Entry {
  timeline.entries.push(entry);
  for (const observer of observers) offer(observer, entry);
  return entry;
}

export class PerformanceObserverEntryList {
  readonly #entries: PerformanceEntry[];

  static {
    includeLookups(PerformanceObserverEntryList, (list) => list.#entries);
  }

  constructor(...[key, entries]: [key: symbol, entries: PerformanceEntry[]]) {
    assertInternal(key);
    this.#entries = entries;
  }
}
expose('PerformanceObserverEntryList', PerformanceObserverEntryList);

export class PerformanceObserver {
  readonly #callback: Callback;
  #types = new Set<string>();
  #waiting: PerformanceEntry[] = [];
  /** An observer is given one type at a time, or lists of them, and never both. */
  #byList: boolean | undefined;

  static {
    offer = (observer, entry) => {
      if (observer.#types.has(entry.entryType) && observer.#waiting.push(entry) === 1)
        services.later(() => observer.#deliver());
    };
  }

  constructor(callback: Callback) {
    if (typeof callback !== 'function') throw new TypeError('An observer needs a function.');
    this.#callback = callback;
  }

  static get supportedEntryTypes(): readonly string[] {
    return TYPES;
  }

  observe(options?: PerformanceObserverInit): void {
    const { type, entryTypes, buffered } = dictionary(options);
    const byList = entryTypes !== undefined;
    if (byList === (type !== undefined)) throw new TypeError('Give either `type` or `entryTypes`.');
    if (byList && Object(entryTypes) !== entryTypes) throw new TypeError('`entryTypes` must be a list.');
    this.#byList ??= byList;
    if (this.#byList !== byList)
      throw new DOMException(
        'An observer cannot change between `type` and `entryTypes`.',
        'InvalidModificationError',
      );
    const types = [...(entryTypes ?? [type])].map(String).filter((each) => TYPES.includes(each));
    if (types.length === 0) return;
    this.#types = new Set(byList ? types : [...this.#types, ...types]);
    observers.add(this);
    if (buffered && !byList)
      for (const entry of timeline.entries) if (entry.entryType === types[0]) offer(this, entry);
  }

  disconnect(): void {
    observers.delete(this);
    this.#types.clear();
    this.#waiting = [];
  }

  takeRecords(): PerformanceEntry[] {
    return this.#waiting.splice(0);
  }

  #deliver(): void {
    const entries = this.#waiting.splice(0);
    if (entries.length > 0)
      this.#callback(new PerformanceObserverEntryList(INTERNAL, entries), this, { droppedEntriesCount: 0 });
  }
}
expose('PerformanceObserver', PerformanceObserver);
