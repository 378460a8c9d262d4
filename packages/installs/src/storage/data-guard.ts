import type { GroupOutcome, StorageGroup } from '@alcove/host';
import { areEqual } from '@alcove/host/storage/adapter';
import { AlcoveError, quote } from '@alcove/protocol';
import type { Records } from './records.ts';
import { opened, type Stamp, type StampedData } from './stamp.ts';

/**
 * Lets one version write to its plugin's data for as long as the data is its own. Another process may migrate or erase
 * the data before this one has heard of that. It changes the stamp first, so a write that comes too late is refused.
 */
export class DataGuard {
  readonly #name: string;
  readonly #dataId: string;
  readonly #data: StampedData;
  readonly #records: Records;
  /** The last stamp under which the data was found to be this version's. */
  #known: Stamp | undefined;

  constructor(name: string, dataId: string, data: StampedData, records: Records) {
    this.#name = name;
    this.#dataId = dataId;
    this.#data = data;
    this.#records = records;
  }

  async write(group: StorageGroup): Promise<GroupOutcome> {
    for (;;) {
      this.#known ??= await this.#check();
      const known = this.#known;
      const outcome = await this.#data.write(known, group);
      if (outcome !== 'changed') return outcome;
      if (group.expected.length > 0 && areEqual((await this.#data.stamp()).bytes, known.bytes))
        return outcome;
      this.#known = undefined;
    }
  }

  /** The stamp is read before the record. So if the record changes after this, the write finds another stamp. */
  async #check(): Promise<Stamp> {
    for (;;) {
      const stamp = await this.#data.stamp();
      const { installation, claim } = (await this.#records.read(this.#name)) ?? {};
      const update = claim?.kind === 'update' && claim.id === stamp.id ? claim : undefined;
      const owner = update && stamp.state === 'done' ? update.next : installation;
      if (!owner || claim?.kind === 'erasing') throw this.#refusal('has been uninstalled');
      if (update && stamp.state === 'lock') throw this.#refusal('is being updated');
      if (owner.data.id !== this.#dataId) throw this.#refusal('has been updated');
      if (stamp.bytes) return stamp;
      // The application has cleared the data. No write goes by an absent stamp, because an uninstall leaves that too.
      await this.#data.restamp(stamp, opened(undefined));
    }
  }

  #refusal(reason: string): AlcoveError {
    const message = `${quote(this.#name)} ${reason}, so this version can store nothing now.`;
    return new AlcoveError('PLUGIN_STOPPED', message, { plugin: this.#name });
  }
}
