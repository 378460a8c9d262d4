import { inRange } from '@alcove/host/catalog/order';
import type { Trial } from '@alcove/host/catalog/version';
import { areEqual } from '@alcove/host/storage/adapter';
import { AlcoveError, messageOf, quote } from '@alcove/protocol';
import { sleep } from '@alcove/rpc';
import type { Follower } from './follower.ts';
import type { Parts } from './parts.ts';
import type { Asker, Choices } from './running.ts';
import { claimFor } from './storage/claims.ts';
import { POLL_MS } from './storage/feed.ts';
import { newId } from './storage/ids.ts';
import { type Installation, type InstallRecord, installationOf } from './storage/records.ts';
import { opened, type Stamp } from './storage/stamp.ts';
import { UpdateCommit } from './storage/update-commit.ts';
import type { InstalledVersion } from './versions.ts';

/** The time that other processes get to stop the old version before a migration. One that needs longer has its writes refused. */
const NOTICE_MS = 2 * POLL_MS.node;

export interface UpdateSpec {
  /** What the update was decided on. It is `undefined` for a first install. */
  before: Installation | undefined;
  next: Installation;
  version: InstalledVersion;
  migrates: boolean;
  /** Stores the code, if it is new. */
  storeCode?(): Promise<void>;
  asker: Asker;
}

interface Claimed {
  id: string;
  record: InstallRecord;
  stamp: Stamp;
}

/** Puts one version in the place of another, or of none: an install, an update or a rollback. */
export class Update {
  readonly #parts: Parts;
  readonly #follower: Follower;
  readonly #spec: UpdateSpec;
  readonly #name: string;

  constructor(parts: Parts, follower: Follower, spec: UpdateSpec) {
    this.#parts = parts;
    this.#follower = follower;
    this.#spec = spec;
    this.#name = spec.version.manifest.name;
  }

  /** Resolves to `undefined`, changing nothing, if another change has replaced `before` meanwhile. */
  async run(): Promise<Choices | undefined> {
    const [name, follower] = [this.#name, this.#follower];
    const { claims, running, records } = this.#parts;
    const { version, asker } = this.#spec;
    if ((await records.read(name))?.enabled ?? version.manifest.enabled) {
      const dependencies = Object.keys(version.manifest.dependsOn);
      await follower.take(dependencies, asker);
      await running.start(dependencies, asker);
    }
    return follower.change(name, asker, async () => {
      await follower.match(name, asker);
      await this.#assertDependentsFit();
      const claimed = await this.#claim();
      if (claimed) await claims.holding(name, claimed.id, () => this.#decide(claimed));
      return claimed?.record;
    });
  }

  /** Those that this host does not run count too. */
  async #assertDependentsFit(): Promise<void> {
    const { records } = this.#parts;
    const [name, { version }] = [this.#name, this.#spec.next.current];
    for (const other of this.#spec.before ? await records.names() : []) {
      const record = await records.read(other).catch(() => undefined);
      const { dependsOn = {} } = installationOf(record)?.current ?? {};
      const range = record?.enabled && Object.hasOwn(dependsOn, name) && dependsOn[name];
      if (!range || inRange(version, range)) continue;
      const message = `${quote(other)} needs ${quote(name)} ${range}, so that cannot become ${version}. Update, disable or uninstall ${quote(other)} first.`;
      throw new AlcoveError('VERSION_MISMATCH', message, { plugin: name });
    }
  }

  async #claim(): Promise<Claimed | undefined> {
    const name = this.#name;
    const { claims, records, scope } = this.#parts;
    const { before, next, migrates, version } = this.#spec;
    const isAsBefore = (record: InstallRecord | undefined): boolean =>
      record?.installation?.current.id === before?.current.id;
    const first = {
      installation: undefined,
      enabled: version.manifest.enabled,
      config: {},
      configId: newId(),
    };
    const data = claims.dataOf(name);
    while (isAsBefore(await claims.waitOut(name))) {
      scope.assertAccepting();
      const stamp = await data.stamp();
      if (before && !stamp.bytes) {
        // The running version would otherwise write one, in the middle of the update.
        await data.restamp(stamp, opened(undefined));
        continue;
      }
      const claim = claimFor({ kind: 'update', next, migrates });
      const record = await records.change(name, (present) =>
        present?.claim || !isAsBefore(present) ? present : { ...(present ?? first), claim },
      );
      if (record?.claim?.id !== claim.id) continue;
      if (areEqual((await data.stamp()).bytes, stamp.bytes)) return { id: claim.id, record, stamp };
      // Another update has begun and failed since the stamp was read.
      await claims.endUpdate(name, claim.id, false);
    }
    return undefined;
  }

  async #decide({ id, record, stamp }: Claimed): Promise<void> {
    const name = this.#name;
    const { claims, running, scope, shared, singleRuns, versions } = this.#parts;
    const { before, version, migrates, storeCode, asker } = this.#spec;
    const update = new UpdateCommit(name, id, stamp, claims);
    const end = (): Promise<void> => update.end().catch(() => {});
    const { installed } = version;
    const trial: Trial = {
      migration: migrates ? { from: before?.data.version ?? stamp.kept } : undefined,
      async begin() {
        await shared.revocations.assertAllowed(version.manifest);
        if (migrates) await update.lock();
      },
      async commit(group) {
        await shared.revocations.assertAllowed(version.manifest);
        const outcome = await update.commit(group);
        if (update.committed) installed.trial = undefined;
        return outcome;
      },
    };
    installed.trial = trial;
    try {
      await storeCode?.();
      if (before && migrates && record.enabled) await scope.closing.race(sleep(NOTICE_MS));
      versions.assertRoom(version.manifest);
      this.#follower.follow(name);
      if (record.enabled && running.isEnabled(name)) await running.attempt(version, record, asker, end);
      else await singleRuns.migrate(version, trial, record.config, asker);
    } catch (error) {
      await end();
      if (!update.committed) throw error;
      installed.trial = undefined;
      scope.warn(`${quote(name)} is installed, in spite of this: ${messageOf(error)}`);
    }
    await end();
  }
}
