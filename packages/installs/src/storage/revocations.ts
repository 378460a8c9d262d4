import { inRange } from '@alcove/host/catalog/order';
import { AlcoveError, quote } from '@alcove/protocol';
import { type Feed, noteChange } from './feed.ts';
import type { Key, Ledger } from './ledger.ts';

export interface NamedVersion {
  name: string;
  version: string;
}

const keyOf = (name: string): Key<{ ranges: string[] }> => ({
  key: `revoked:${name}`,
  subject: `The list of revoked versions of ${quote(name)}`,
});

/** The error for a version that one of `ranges` covers. */
export function revocationOf({ name, version }: NamedVersion, ranges: string[]): AlcoveError | undefined {
  const range = ranges.find((each) => inRange(version, each));
  if (range === undefined) return undefined;
  const message = `Version ${version} of ${quote(name)} is revoked, as all in ${quote(range)} are. Install another.`;
  return new AlcoveError('INTEGRITY', message, { plugin: name });
}

/** The versions that no tenant may run. */
export class Revocations {
  readonly #ledger: Ledger;
  readonly #feed: Feed;
  /** All tenants hear of a revocation in the same task, and share one read. */
  readonly #reading = new Map<string, Promise<string[]>>();

  constructor(ledger: Ledger, feed: Feed) {
    this.#ledger = ledger;
    this.#feed = feed;
  }

  rangesOf(name: string): Promise<string[]> {
    let reading = this.#reading.get(name);
    if (!reading) {
      reading = this.#ledger.get(keyOf(name)).then((entry) => entry?.ranges ?? []);
      this.#reading.set(name, reading);
      queueMicrotask(() => this.#reading.delete(name));
    }
    return reading;
  }

  async assertAllowed(version: NamedVersion): Promise<void> {
    const error = revocationOf(version, await this.rangesOf(version.name));
    if (error) throw error;
  }

  /** Resolves when the hosts of this root have stopped those versions. */
  async add(name: string, range: string): Promise<void> {
    await this.#ledger.transact(async (transaction) => {
      const { ranges = [] } = (await transaction.get(keyOf(name))) ?? {};
      transaction.set(keyOf(name), { ranges: [...new Set([...ranges, range])] });
      await noteChange(transaction, { name });
    });
    await this.#feed.publish();
  }
}
