import type { GroupOutcome, StorageGroup } from '@alcove/host';
import { sizeOf } from '@alcove/host/storage/adapter';
import type { StorageQueue } from '@alcove/host/storage/queue';
import { INSTALL_KEY } from '@alcove/host/storage/scoped-storage';
import { changeOf, decode, encode, noRoom, UNLIMITED } from './format.ts';
import { newId } from './ids.ts';

/** The three states have the same length, so that a change of state takes no more room. */
export interface StampFields {
  /** In `lock` a migration is running, and in `done` an update has been committed. `id` is then its claim's. */
  state: 'open' | 'lock' | 'done';
  id: string;
  /** The version that the data is from, if it was kept at an uninstall. */
  kept: string | undefined;
}

/** Without `bytes` the stamp is absent. A damaged one has only those. */
export type Stamp = Partial<StampFields> & { bytes: Uint8Array | undefined };

export const opened = (kept: string | undefined): StampFields => ({ state: 'open', id: newId(), kept });

/**
 * One plugin's data, with the stamp that lies among it. A storage adapter can make a group of writes atomic only within
 * one scope, and the ledger is another. So the stamp is what a migration's writes are committed with, and what every
 * other write must find unchanged.
 *
 * Nothing here waits in the scope's queue, because a write that has the queue's turn comes through here.
 */
export class StampedData {
  readonly #queue: StorageQueue;

  constructor(queue: StorageQueue) {
    this.#queue = queue;
  }

  async stamp(): Promise<Stamp> {
    const bytes = await this.#queue.data.get(INSTALL_KEY);
    try {
      return { ...(bytes && decode<StampFields>(bytes, 'The stamp')), bytes };
    } catch {
      return { bytes };
    }
  }

  /** Resolves to the new stamp, or to `undefined` if `before` is no longer there. Without `fields` it is removed. */
  async restamp(before: Stamp, fields: StampFields | undefined): Promise<Stamp | undefined> {
    const bytes = fields && (await encode(fields));
    const outcome = await this.write(before, {
      expected: [],
      changes: [changeOf(INSTALL_KEY, bytes)],
      maxBytes: UNLIMITED,
    });
    if (outcome === 'full') throw noRoom();
    return outcome === 'written' ? { ...fields, bytes } : undefined;
  }

  /** Writes a group and a new stamp together. */
  async commit(before: Stamp, fields: StampFields, group: StorageGroup): Promise<GroupOutcome> {
    const changes = [...group.changes, changeOf(INSTALL_KEY, await encode(fields))];
    return this.write(before, {
      ...group,
      changes,
      ...(group.changes.length === 0 && { maxBytes: UNLIMITED }),
    });
  }

  /** The outcome is `changed` also if the stamp has. */
  write({ bytes }: Stamp, { expected, changes, maxBytes }: StorageGroup): Promise<GroupOutcome> {
    return this.#queue.data.write({
      expected: [...expected, { key: INSTALL_KEY, value: bytes }],
      changes,
      maxBytes: Math.min(maxBytes + sizeOf(INSTALL_KEY, bytes), UNLIMITED),
    });
  }
}
