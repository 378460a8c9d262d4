import { type Config, mergeConfig } from '@alcove/host/catalog/config';
import { stopped } from '@alcove/host/registries/owner';
import { AlcoveError, messageOf, quote } from '@alcove/protocol';
import type { Follower } from './follower.ts';
import type { Parts } from './parts.ts';
import type { Asker } from './running.ts';
import { claimFor } from './storage/claims.ts';
import { Damaged } from './storage/format.ts';
import { newId } from './storage/ids.ts';
import { type Installation, type InstallRecord, installationOf } from './storage/records.ts';
import { Update } from './update.ts';
import { releaseIdOf } from './versions.ts';

type Installed = InstallRecord & { installation: Installation };

function assertInstalled(name: string, record: InstallRecord | undefined): asserts record is Installed {
  if (!installationOf(record))
    throw new AlcoveError('NOT_FOUND', `No plugin named ${quote(name)} is installed.`, { plugin: name });
}

/** The changes to a plugin that is installed already. */
export class Changes {
  readonly #parts: Parts;
  readonly #follower: Follower;

  constructor(parts: Parts, follower: Follower) {
    this.#parts = parts;
    this.#follower = follower;
  }

  /** The running plugin is asked first, so that a config which it refuses is not stored. */
  configure(name: string, given: Config, replace: boolean, asker: Asker): Promise<void> {
    const laidOver = ({ config }: InstallRecord): Config => mergeConfig(replace ? {} : config, given);
    return this.#follower.change(name, asker, async () => {
      const record = await this.#read(name);
      const configId = newId();
      await this.#parts.running.configure(name, { config: laidOver(record), configId }, asker);
      await this.#store(name, (present) => ({
        config: laidOver(present),
        // If another process has changed it meanwhile, this host must yet be given the two together.
        configId: present.configId === record.configId ? configId : newId(),
      }));
    });
  }

  disable(name: string, asker: Asker): Promise<void> {
    return this.#follower.change(name, asker, async () => {
      await this.#read(name);
      await this.#store(name, () => ({ enabled: false }));
      await this.#parts.running.setEnabled(name, false, asker);
    });
  }

  /** A plugin that does not start stays disabled. */
  async enable(name: string, asker: Asker): Promise<void> {
    const { running } = this.#parts;
    const follower = this.#follower;
    await follower.take(Object.keys((await this.#read(name)).installation.current.dependsOn), asker);
    follower.follow(name);
    await follower.change(name, asker, async () => {
      await follower.match(name, asker);
      await this.#read(name);
      await running.setEnabled(name, true, asker);
      await running.start([name], asker);
      if (!running.plugin(name)?.accepting) throw follower.errorOf(name) ?? stopped(name);
      await this.#store(name, () => ({ enabled: true }));
    });
  }

  async rollback(name: string, asker: Asker): Promise<void> {
    const { shared, versions } = this.#parts;
    const before = (await this.#read(name)).installation;
    const { previous, data } = before;
    if (!previous)
      throw new AlcoveError('NOT_FOUND', `${quote(name)} has no version to go back to.`, { plugin: name });
    await shared.revocations.assertAllowed({ name, version: previous.version });
    const next = { current: { ...previous, id: newId() }, previous: undefined, data };
    const version = await versions.stored(name, next);
    const spec = { before, next, version, migrates: false, asker };
    if (await new Update(this.#parts, this.#follower, spec).run()) return;
    await this.#read(name);
    const message = `${quote(name)} was not rolled back, because another change has replaced ${before.current.version} meanwhile.`;
    throw new AlcoveError('VERSION_MISMATCH', message, { plugin: name });
  }

  uninstall(name: string, keepData: boolean, asker: Asker): Promise<void> {
    const { claims } = this.#parts;
    return this.#follower.change(name, asker, async () => {
      const { record, id } = await this.#claimRemoval(name, keepData);
      // The plugin is uninstalled by now, so nothing that it does may fail the call.
      await claims.holding(name, id, async () => {
        await this.#runUninstall(name, record, asker).catch((error) =>
          this.#parts.scope.warn(`The \`uninstall\` of ${quote(name)} did not run: ${messageOf(error)}`),
        );
        await claims.erase(name, id);
      });
    });
  }

  async #claimRemoval(name: string, keepData: boolean): Promise<{ record: InstallRecord; id: string }> {
    const { claims, records } = this.#parts;
    const unreadable = { installation: undefined, enabled: false, config: {}, configId: '' };
    for (;;) {
      const isDamaged = await claims.waitOut(name).then(
        (record) => assertInstalled(name, record),
        (error) => error instanceof Damaged || Promise.reject(error),
      );
      const claim = claimFor({ kind: 'removing', keepData });
      const claimed = (record: InstallRecord | undefined): InstallRecord | undefined => {
        if (!record) return isDamaged ? { ...unreadable, claim } : undefined;
        return record.claim ? record : { ...record, claim };
      };
      const record = await records.change(name, claimed, { evenDamaged: true });
      if (record?.claim?.id === claim.id) return { record, id: claim.id };
    }
  }

  async #runUninstall(name: string, { installation, config }: InstallRecord, asker: Asker): Promise<void> {
    const { running, shared, singleRuns, versions } = this.#parts;
    const present = running.plugin(name)?.state.version;
    await running.remove(name, asker);
    if (!installation) return;
    const isCurrent = present && releaseIdOf(present) === installation.current.id;
    const version = isCurrent ? present : await versions.stored(name, installation);
    await shared.revocations.assertAllowed(version.manifest);
    await singleRuns.uninstall(version, config, asker);
  }

  async #read(name: string): Promise<Installed> {
    const record = await this.#parts.claims.settle(name);
    assertInstalled(name, record);
    return record;
  }

  /** Changes only the given fields, so what another process changes at the same time is not lost. */
  async #store(name: string, fields: (record: InstallRecord) => Partial<InstallRecord>): Promise<void> {
    await this.#parts.records.change(name, (record) => {
      assertInstalled(name, record);
      return { ...record, ...fields(record) };
    });
  }
}
