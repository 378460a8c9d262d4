// User Timing's entries.
import { assertInternal, expose, INTERNAL } from './idl.ts';
import { services } from './services.ts';

interface Fields {
  name: string;
  entryType: 'mark' | 'measure';
  startTime: number;
  duration: number;
  detail: unknown;
}

let fieldsOf: (entry: PerformanceEntry) => Fields;

/** Web IDL's reading of an argument that is a dictionary. */
export function dictionary<Options extends object>(given: Options | null | undefined): Partial<Options> {
  if (given !== undefined && given !== null && Object(given) !== given)
    throw new TypeError('The options must be an object.');
  return given ?? {};
}

export function timestamp(given: unknown): number {
  const time = +(given as number);
  if (!(time >= 0 && time < Infinity)) throw new TypeError('A time must be a finite number from 0 up.');
  return time;
}

export class PerformanceEntry {
  readonly #fields: Fields;

  static {
    fieldsOf = (entry) => entry.#fields;
  }

  constructor(...[key, fields]: [key: symbol, fields: Fields]) {
    assertInternal(key);
    const { detail = null } = fields;
    this.#fields = { ...fields, detail: detail === null ? null : structuredClone(detail) };
  }

  get name(): string {
    return this.#fields.name;
  }

  get entryType(): string {
    return this.#fields.entryType;
  }

  get startTime(): number {
    return this.#fields.startTime;
  }

  get duration(): number {
    return this.#fields.duration;
  }

  toJSON(): object {
    return { ...this.#fields };
  }
}
expose('PerformanceEntry', PerformanceEntry);

export class PerformanceMark extends PerformanceEntry {
  constructor(...args: [name: string, options?: PerformanceMarkOptions]) {
    if ((args.length as number) === 0) throw new TypeError('A mark needs a name.');
    const { startTime = services.now(), detail } = dictionary(args[1]);
    super(INTERNAL, {
      name: `${args[0]}`,
      entryType: 'mark',
      startTime: timestamp(startTime),
      duration: 0,
      detail,
    });
  }

  get detail(): unknown {
    return fieldsOf(this).detail;
  }
}
expose('PerformanceMark', PerformanceMark);

export class PerformanceMeasure extends PerformanceEntry {
  get detail(): unknown {
    return fieldsOf(this).detail;
  }
}
expose('PerformanceMeasure', PerformanceMeasure);

/** Gives a class the three ways to look entries up, which answer in order of time. */
export function includeLookups<Self>(
  type: { prototype: Self },
  entriesOf: (self: Self) => PerformanceEntry[],
): void {
  const find = (self: Self, name?: string, entryType?: string): PerformanceEntry[] =>
    entriesOf(self)
      .filter(
        (entry) => entry.name === (name ?? entry.name) && entry.entryType === (entryType ?? entry.entryType),
      )
      .sort((a, b) => a.startTime - b.startTime);
  Object.assign(type.prototype as object, {
    getEntries(this: Self) {
      return find(this);
    },
    getEntriesByType(this: Self, entryType: string) {
      return find(this, undefined, `${entryType}`);
    },
    getEntriesByName(this: Self, name: string, entryType?: string) {
      return find(this, `${name}`, entryType === undefined ? undefined : `${entryType}`);
    },
  });
}
