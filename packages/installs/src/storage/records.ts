import type { Config } from '@alcove/host/catalog/config';
import { type Capabilities, quote } from '@alcove/protocol';
import { type CodeStore, countUser } from './code-store.ts';
import { type Feed, noteChange } from './feed.ts';
import { unlessDamaged } from './format.ts';
import type { Key, Ledger } from './ledger.ts';

/** One version of a plugin, as one tenant has accepted it. */
export interface Release {
  /** It is new for each install, update and rollback. */
  id: string;
  hash: string;
  version: string;
  dependsOn: Record<string, string>;
  requested: Capabilities;
  /** The answer of `consent`, if there was one. */
  consent: Capabilities | undefined;
  /** What it held when it was installed. */
  granted: Capabilities;
}

export interface Installation {
  current: Release;
  previous: Release | undefined;
  /** The plugin's data: `id` is new after each migration, and `version` is the highest that it has been updated to. */
  data: { id: string; version: string };
}

/** `removing` is while the plugin's own code may still run, and `erasing` is after that. */
export type Intent =
  | { kind: 'update'; next: Installation; migrates: boolean }
  | { kind: 'removing' | 'erasing'; keepData: boolean };

/** A change that one host is making. That host moves `until` on for as long as it lives. */
export type Claim = Intent & { id: string; until: number };

export interface InstallRecord {
  /** It is `undefined` until the first install has taken effect. */
  installation: Installation | undefined;
  enabled: boolean;
  config: Config;
  /** It is new for each change to `config`. */
  configId: string;
  claim: Claim | undefined;
}

type Change = (record: InstallRecord | undefined) => InstallRecord | undefined;

/** A plugin counts as uninstalled from the moment at which its removal is claimed. */
export function installationOf(record: InstallRecord | undefined): Installation | undefined {
  return !record?.claim || record.claim.kind === 'update' ? record?.installation : undefined;
}

function hashesOf({ installation, claim }: Partial<InstallRecord> = {}): Set<string> {
  const next = claim?.kind === 'update' ? claim.next.current : undefined;
  return new Set([installation?.current, installation?.previous, next].flatMap((each) => each?.hash ?? []));
}

/** The records of one tenant's installs. */
export class Records {
  /** Names the tenant in keys and in the feed. */
  readonly tenant: string;
  readonly #ledger: Ledger;
  readonly #feed: Feed;
  readonly #code: CodeStore;
  readonly #index: Key<{ names: string[] }>;

  constructor({ ledger, feed, code }: { ledger: Ledger; feed: Feed; code: CodeStore }, tenantPath: string[]) {
    this.tenant = JSON.stringify(tenantPath);
    this.#ledger = ledger;
    this.#feed = feed;
    this.#code = code;
    this.#index = { key: `tenant:${this.tenant}`, subject: 'The list of installs' };
  }

  /** In the order of installing. */
  async names(): Promise<string[]> {
    return (await this.#ledger.get(this.#index))?.names ?? [];
  }

  read(name: string): Promise<InstallRecord | undefined> {
    return this.#ledger.get(this.#keyOf(name));
  }

  /**
   * Changes a record together with all that follows from it: the tenant's list, the count of each code's users, and the
   * feed. `change` may run again, and returns its argument to change nothing.
   */
  async change(
    name: string,
    change: Change,
    { quiet = false, evenDamaged = false } = {},
  ): Promise<InstallRecord | undefined> {
    const key = this.#keyOf(name);
    let [changed, unused] = [false, false];
    const record = await this.#ledger.transact(async (transaction) => {
      const before = await transaction.get(key).catch(evenDamaged ? unlessDamaged : undefined);
      const after = change(before);
      [changed, unused] = [after !== before, false];
      if (!changed) return after;
      transaction.set(key, after);
      if (!before !== !after) {
        const others = (await transaction.get(this.#index))?.names.filter((other) => other !== name) ?? [];
        const names = after ? [...others, name] : others;
        transaction.set(this.#index, names.length > 0 ? { names } : undefined);
      }
      const [old, present] = [hashesOf(before), hashesOf(after)];
      for (const hash of present) if (!old.has(hash)) await countUser(transaction, hash, 1);
      for (const hash of old)
        if (!present.has(hash) && (await countUser(transaction, hash, -1))) unused = true;
      if (!quiet) await noteChange(transaction, { tenant: this.tenant, name });
      return after;
    });
    if (changed && !quiet) this.#feed.publish();
    // The change has been made. If the sweep fails, the next one removes the code.
    if (unused) await this.#code.sweep().catch(() => {});
    return record;
  }

  #keyOf(name: string): Key<InstallRecord> {
    return { key: `install:${this.tenant}${name}`, subject: `The record of the install ${quote(name)}` };
  }
}
