import { afterRealTime } from '@alcove/host/calls/cancellation';
import type { Scope } from '@alcove/host/scope';
import { erasePlugin } from '@alcove/host/storage/erase';
import { StorageQueue } from '@alcove/host/storage/queue';
import { AlcoveError, quote } from '@alcove/protocol';
import { sleep } from '@alcove/rpc';
import { newId } from './ids.ts';
import type { Claim, InstallRecord, Intent, Records } from './records.ts';
import { opened, StampedData } from './stamp.ts';

/** A claim that has not been renewed for this long is taken for that of a dead process. A wrong guess only fails an update. */
const LEASE_MS = 4000;
const RENEW_MS = 1000;
/** How often a host that waits for a claim reads the record. */
const LOOK_MS = 100;

export const claimFor = (intent: Intent): Claim => ({ ...intent, id: newId(), until: Date.now() + LEASE_MS });

/** A time far ahead comes from a wrong clock, and must not block the install until then. */
const isLive = ({ until }: Claim): boolean => until > Date.now() && until < Date.now() + 10 * LEASE_MS;

export function claimLost(name: string): AlcoveError {
  const message = `The change to ${quote(name)} was given up: its data was cleared meanwhile, or this process was silent for so long that another took it for dead. Try again.`;
  return new AlcoveError('TIMEOUT', message, { plugin: name });
}

/** Renews and ends the claims on one tenant's installs, also those of processes that have died. */
export class Claims {
  readonly #scope: Scope;
  readonly #records: Records;

  constructor(scope: Scope, records: Records) {
    this.#scope = scope;
    this.#records = records;
  }

  dataOf(name: string): StampedData {
    return new StampedData(StorageQueue.of(...this.#scope.storage.scope(name)));
  }

  /** Reads a record. If a claim on it is committed or dead, this ends that first. */
  async settle(name: string): Promise<InstallRecord | undefined> {
    for (;;) {
      const record = await this.#records.read(name);
      const claim = record?.claim;
      if (!claim) return record;
      if (claim.kind !== 'update') {
        if (isLive(claim)) return record;
        await this.#takeOverRemoval(name, claim);
        continue;
      }
      const data = this.dataOf(name);
      const stamp = await data.stamp();
      if (stamp.state === 'done' && stamp.id === claim.id) await this.endUpdate(name, claim.id, true);
      else if (isLive(claim)) return record;
      // The stamp is this claim's only if the claim is still there. With a new stamp, its owner can no longer commit.
      else if ((await this.#has(name, claim.id)) && (await data.restamp(stamp, opened(stamp.kept))))
        await this.endUpdate(name, claim.id, false);
    }
  }

  /** Like `settle`, but it waits for as long as the record has a claim that `matters`. */
  async waitOut(
    name: string,
    matters = (_claim: Claim): boolean => true,
  ): Promise<InstallRecord | undefined> {
    for (;;) {
      const record = await this.settle(name);
      if (!record?.claim || !matters(record.claim)) return record;
      await this.#scope.closing.race(sleep(LOOK_MS));
    }
  }

  /** Keeps a claim alive during `work`, which a shutdown waits for. */
  holding<T>(name: string, id: string, work: () => Promise<T>): Promise<T> {
    let clearTimer: (() => void) | undefined;
    const renewLater = (): void => {
      clearTimer = afterRealTime(RENEW_MS, () =>
        this.#renew(name, id)
          .catch(() => {})
          .then(() => clearTimer && renewLater()),
      );
    };
    renewLater();
    const done = work().finally(() => {
      clearTimer?.();
      clearTimer = undefined;
    });
    this.#scope.storage.track(done);
    return done;
  }

  async endUpdate(name: string, id: string, committed: boolean): Promise<void> {
    await this.#records.change(name, (record) => {
      if (record?.claim?.id !== id || record.claim.kind !== 'update') return record;
      const installation = committed ? record.claim.next : record.installation;
      return installation && { ...record, installation, claim: undefined };
    });
  }

  /** The last part of an uninstall, for the holder of its claim. */
  async erase(name: string, id: string): Promise<void> {
    const record = await this.#renew(name, id, 'erasing');
    if (record?.claim?.id !== id || record.claim.kind === 'update') return;
    const { keepData } = record.claim;
    const data = this.dataOf(name);
    const stamp = keepData ? opened(record.installation?.data.version) : undefined;
    // After this, no process that still runs the plugin can store anything.
    while (!(await data.restamp(await data.stamp(), stamp)));
    if (!keepData) await erasePlugin(this.#scope.storage, name);
    await this.#records.change(name, (present) => (present?.claim?.id === id ? undefined : present));
  }

  async #takeOverRemoval(name: string, dead: Claim): Promise<void> {
    const claim = claimFor(dead);
    await this.#records.change(name, (record) =>
      record?.claim?.id === dead.id ? { ...record, claim } : record,
    );
    await this.holding(name, claim.id, () => this.erase(name, claim.id));
  }

  async #has(name: string, id: string): Promise<boolean> {
    return (await this.#records.read(name))?.claim?.id === id;
  }

  #renew(name: string, id: string, kind?: 'erasing'): Promise<InstallRecord | undefined> {
    const renew = (record: InstallRecord | undefined): InstallRecord | undefined => {
      if (record?.claim?.id !== id) return record;
      const claim = { ...record.claim, ...(kind && { kind }), until: Date.now() + LEASE_MS } as Claim;
      return { ...record, claim };
    };
    return this.#records.change(name, renew, { quiet: true });
  }
}
