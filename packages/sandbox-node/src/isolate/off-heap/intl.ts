import type { Ledger } from './ledger.ts';
import { apply, construct, defineProperty, intercept, uncurry } from './primordials.ts';

const KB = 1024;
/** What ICU allocates for one object, measured with Node 24. V8 takes it to be nothing. */
const CLASSES = {
  DateTimeFormat: 28 * KB,
  RelativeTimeFormat: 8 * KB,
  v8BreakIterator: 8 * KB,
  PluralRules: 6 * KB,
  Segmenter: 4 * KB,
  Collator: 3 * KB,
  NumberFormat: 2 * KB,
  DisplayNames: 2 * KB,
  DurationFormat: 2 * KB,
  ListFormat: 2 * KB,
  Locale: 2 * KB,
};
const DATE_METHODS = ['toLocaleString', 'toLocaleDateString', 'toLocaleTimeString'];
/** However large `memoryMb` is, this much is collected. */
const MOST_GARBAGE_BYTES = 64 * KB * KB;

type Method = (...args: unknown[]) => unknown;

const register = uncurry(FinalizationRegistry.prototype.register);

/**
 * V8 does not count what `Intl` allocates, so a plugin can drop gigabytes of formatters without bringing on a collection.
 * This counts them and brings one on. The result gives the bytes of the objects that have not been collected.
 */
export function collectIntlGarbage(ledger: Ledger): () => number {
  const garbageBytes = Math.min(ledger.limitBytes / 2, MOST_GARBAGE_BYTES);
  let [madeBytes, keptBytes] = [0, 0];
  const collected = new FinalizationRegistry<number>((bytes) => {
    keptBytes -= bytes;
  });
  const spend = (bytes: number): void => {
    madeBytes += bytes;
    if (madeBytes < garbageBytes) return;
    madeBytes = 0;
    ledger.collect();
  };

  for (const [name, bytes] of Object.entries(CLASSES)) {
    const keep = (made: object): object => {
      spend(bytes);
      register(collected, made, bytes);
      keptBytes += bytes;
      return made;
    };
    if (!(name in Intl)) continue;
    intercept<Method>(Intl, name, {
      construct: (target, args, newTarget) => keep(construct(target, args, newTarget)),
      apply: (target, self, args) => keep(apply(target, self, args) as object),
    });
  }

  intercept<Method>(Intl.Segmenter.prototype, 'segment', {
    apply(target, self, args) {
      // The result holds a copy of the text.
      const text = args.length > 0 ? args[0] : undefined;
      spend(CLASSES.Segmenter + (typeof text === 'string' ? 2 * text.length : 0));
      return apply(target, self, args);
    },
  });

  /** Such a method makes a formatter and drops it, unless it has no options and the locale of the last call. */
  const countCalls = (prototype: object, name: string, localeAt: number, bytes: number): void => {
    const original = Reflect.get(prototype, name) as Method;
    let lastLocale: unknown;
    // Not a proxy, which would make a sort by `localeCompare` several times slower.
    const { [name]: method } = {
      [name](this: unknown, ...args: unknown[]): unknown {
        const locale = args.length > localeAt ? args[localeAt] : undefined;
        if (args.length > localeAt + 1 || locale !== lastLocale) spend(bytes);
        if (typeof locale !== 'object') lastLocale = locale;
        return apply(original, this, args);
      },
    };
    defineProperty(method as Method, 'length', { value: original.length });
    defineProperty(prototype, name, { value: method });
  };
  for (const name of DATE_METHODS) countCalls(Date.prototype, name, 0, CLASSES.DateTimeFormat);
  for (const { prototype } of [Number, BigInt])
    countCalls(prototype, 'toLocaleString', 0, CLASSES.NumberFormat);
  countCalls(String.prototype, 'localeCompare', 1, CLASSES.Collator);
  // `Temporal`'s methods are left alone: V8 makes that global on first use, for 170 KB and half a millisecond.
  return () => keptBytes;
}
