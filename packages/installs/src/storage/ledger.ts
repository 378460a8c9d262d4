import type { StorageQueue } from '@alcove/host/storage/queue';
import { AlcoveError } from '@alcove/protocol';
import { sleep } from '@alcove/rpc';
import { changeOf, decode, encode, noRoom, UNLIMITED } from './format.ts';

const MOST_TRIES = 200;

/** One entry of the ledger. `subject` names it in errors. */
export interface Key<_Value> {
  key: string;
  subject: string;
}

export interface Reader {
  get<Value>(key: Key<Value>): Promise<Value | undefined>;
}

export interface Transaction extends Reader {
  /** `undefined` deletes the entry. */
  set<Value extends object>(key: Key<Value>, value: Value | undefined): void;
}

/** The one scope of storage that says what all tenants have installed. Being one scope, it can be changed in one write. */
export class Ledger implements Reader {
  readonly #queue: StorageQueue;

  constructor(queue: StorageQueue) {
    this.#queue = queue;
  }

  async get<Value>({ key, subject }: Key<Value>): Promise<Value | undefined> {
    const bytes = await this.#queue.data.get(key);
    return bytes && decode<Value>(bytes, subject);
  }

  /** Makes all changes of `work` or none. It runs again if another process has changed something that it has read. */
  async transact<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    for (let tries = 1; tries <= MOST_TRIES; tries++) {
      const done = await this.#queue.run(() => this.#try(work));
      if (done) return done.result;
      // At random, so that two processes do not meet again.
      await sleep(Math.random() * Math.min(tries * 2, 50));
    }
    throw new AlcoveError('TIMEOUT', 'Others have kept changing the installs, so this change was not made.');
  }

  async #try<T>(work: (transaction: Transaction) => Promise<T>): Promise<{ result: T } | undefined> {
    const { data } = this.#queue;
    const read = new Map<string, Uint8Array | undefined>();
    const written = new Map<string, object | undefined>();
    const result = await work({
      async get<Value>({ key, subject }: Key<Value>): Promise<Value | undefined> {
        if (written.has(key)) return written.get(key) as Value | undefined;
        if (!read.has(key)) read.set(key, await data.get(key));
        const bytes = read.get(key);
        return bytes && decode<Value>(bytes, subject);
      },
      set: ({ key }, value) => void written.set(key, value),
    });
    if (written.size === 0) return { result };
    const outcome = await data.write({
      expected: Array.from(read, ([key, value]) => ({ key, value })),
      changes: await Promise.all(
        Array.from(written, async ([key, value]) => changeOf(key, value && (await encode(value)))),
      ),
      maxBytes: UNLIMITED,
    });
    if (outcome === 'full') throw noRoom();
    return outcome === 'written' ? { result } : undefined;
  }
}
