// SQLite sorts keys by their UTF-8 bytes, and JavaScript by their UTF-16 code units. The orders differ in one way: SQLite
// puts U+E000 to U+FFFF (first byte EE or EF) before the characters above U+FFFF (first byte F0 to F4), and JavaScript after.
import type { StorageRange } from '@alcove/protocol';

const LATE = 0xee;
const ASTRAL = 0xf0;
/** No UTF-8 has this byte, so a prefix followed by it is above every key with that prefix. */
const END = 0xf5;

/** A key may need a scan for each of its characters, so one step does only so many. */
const SCANS_AT_ONCE = 200;

/** The keys from `low` and below `high`. They agree in their first `settled` bytes, as far as the two orders go. */
interface Part {
  low: Buffer;
  high: Buffer;
  settled: number;
}

const withByte = (bytes: Buffer, byte: number): Buffer => Buffer.concat([bytes, Buffer.of(byte)]);

function indexOf(bytes: Buffer, from: number, below: number): number {
  for (let index = from; index < bytes.length; index++)
    if ((bytes[index] as number) >= LATE && (bytes[index] as number) < below) return index;
  return -1;
}

/** Splits a part whose `low` has one of those characters at `index`. The results are in JavaScript's order. */
function split({ low, high, settled }: Part, index: number): Part[] {
  const bound = (byte: number): Buffer => withByte(low.subarray(0, index), byte);
  const late = { low: bound(LATE), high: bound(ASTRAL), settled: index + 1 };
  const rest = { low: bound(END), high, settled };
  if ((low[index] as number) < ASTRAL) return [{ ...late, low }, rest];
  return [{ low, high: bound(END), settled: index + 1 }, late, rest];
}

export function partsOf({ prefix, after }: StorageRange): Part[] {
  const start = after !== undefined && after >= prefix ? `${after}\0` : prefix;
  if (!start.startsWith(prefix)) return [];
  const shared = Buffer.from(prefix);
  return [{ low: Buffer.from(start), high: withByte(shared, END), settled: shared.length }];
}

/**
 * The rows of `parts` in JavaScript's order. It takes parts from the end of the list, and may leave some for the next step.
 *
 * `scan` gives the rows between two bounds in SQLite's order, and for most keys one scan is all. If it comes to "a！"
 * (U+FF01), then "a😀" has yet to come and belongs before it. So it goes on at the characters above U+FFFF after "a", comes
 * back to "a！", and then skips to what follows both.
 */
export function* inKeyOrder<Row extends { key: string }>(
  parts: Part[],
  scan: (low: Buffer, high: Buffer) => Iterable<Row>,
): Iterable<Row> {
  for (let count = 0; parts.length > 0 && count < SCANS_AT_ONCE; count++) {
    const part = parts.pop() as Part;
    const index = indexOf(part.low, part.settled, END);
    if (index >= 0) {
      parts.push(...split(part, index).reverse());
      continue;
    }
    for (const row of scan(part.low, part.high)) {
      const bytes = /[\ue000-\uffff]/.test(row.key) ? Buffer.from(row.key) : undefined;
      const late = bytes ? indexOf(bytes, part.settled, ASTRAL) : -1;
      if (!bytes || late < 0) yield row;
      else {
        parts.push({ ...part, low: withByte(bytes.subarray(0, late), ASTRAL) });
        break;
      }
    }
  }
}
