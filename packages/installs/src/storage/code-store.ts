import { areEqual } from '@alcove/host/storage/adapter';
import type { HostStorage } from '@alcove/host/storage/host-storage';
import { StorageQueue } from '@alcove/host/storage/queue';
import { pauseIfDue } from '@alcove/host/storage/steps';
import type { StoredData } from '@alcove/host/storage/stored-data';
import { changeOf, noRoom, UNLIMITED, unlessDamaged } from './format.ts';
import { newId } from './ids.ts';
import type { Key, Ledger, Transaction } from './ledger.ts';

/** No read or write of a part holds up the storage for long. */
const PART_BYTES = 512 * 1024;

/**
 * `copy` names the scope that has the bytes. Code that is installed again while its last copy is being removed gets
 * another scope, so that removal cannot harm it.
 */
const keyOf = (hash: string): Key<{ users: number; copy: string }> => ({
  key: `code:${hash}`,
  subject: 'The record of its code',
});

const UNUSED: Key<{ copies: string[] }> = { key: 'unused', subject: 'The list of unused code' };

/** Counts a record that begins or ceases to refer to some code. Resolves to whether the code is now unused. */
export async function countUser(transaction: Transaction, hash: string, change: 1 | -1): Promise<boolean> {
  const { users = 0, copy = newId() } = (await transaction.get(keyOf(hash)).catch(unlessDamaged)) ?? {};
  const isUsed = users + change > 0;
  transaction.set(keyOf(hash), isUsed ? { users: users + change, copy } : undefined);
  if (isUsed) return false;
  const { copies = [] } = (await transaction.get(UNUSED).catch(unlessDamaged)) ?? {};
  transaction.set(UNUSED, { copies: [...copies, copy] });
  return true;
}

/** The code of all installs, once for each hash. A short head says what it is, and the body has the files. */
export class CodeStore {
  readonly #ledger: Ledger;
  readonly #storage: HostStorage;

  constructor(ledger: Ledger, rootStorage: HostStorage) {
    this.#ledger = ledger;
    this.#storage = rootStorage;
  }

  /** A record must refer to the code already. Only what is missing or damaged is written. */
  async put(hash: string, head: Uint8Array, body: Uint8Array): Promise<void> {
    const data = await this.#dataOf(hash);
    const entries = new Map([['head', head]]);
    for (let at = 0; at < body.length; at += PART_BYTES)
      entries.set(`body:${at / PART_BYTES}`, body.slice(at, at + PART_BYTES));
    for (const [key, value] of entries) {
      if (!data || areEqual(await data.get(key), value)) continue;
      const outcome = await data.write({
        expected: [],
        changes: [changeOf(key, value)],
        maxBytes: UNLIMITED,
      });
      if (outcome === 'full') throw noRoom();
      await pauseIfDue();
    }
  }

  async head(hash: string): Promise<Uint8Array | undefined> {
    return (await this.#dataOf(hash))?.get('head');
  }

  async body(hash: string, length: number): Promise<Uint8Array | undefined> {
    const data = await this.#dataOf(hash);
    const body = new Uint8Array(length);
    for (let at = 0; at < length; at += PART_BYTES) {
      const part = await data?.get(`body:${at / PART_BYTES}`);
      if (part?.length !== Math.min(PART_BYTES, length - at)) return undefined;
      body.set(part, at);
      await pauseIfDue();
    }
    return body;
  }

  /** Removes the code that no record refers to. What a process leaves when it dies here is removed by the next sweep. */
  async sweep(): Promise<void> {
    for (const copy of (await this.#ledger.get(UNUSED).catch(unlessDamaged))?.copies ?? []) {
      const data = this.#copy(copy);
      for await (const page of data.pages({ prefix: '', after: undefined, limit: Infinity, values: false }))
        for (const { key } of page) {
          await data.write({ expected: [], changes: [changeOf(key, undefined)], maxBytes: UNLIMITED });
          await pauseIfDue();
        }
      await this.#ledger.transact(async (transaction) => {
        const copies = (await transaction.get(UNUSED))?.copies.filter((other) => other !== copy) ?? [];
        transaction.set(UNUSED, copies.length > 0 ? { copies } : undefined);
      });
    }
  }

  async #dataOf(hash: string): Promise<StoredData | undefined> {
    const entry = await this.#ledger.get(keyOf(hash)).catch(unlessDamaged);
    return entry && this.#copy(entry.copy);
  }

  #copy(copy: string): StoredData {
    return StorageQueue.of(...this.#storage.scope(copy, '@code')).data;
  }
}
