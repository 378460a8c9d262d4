import { within } from '@alcove/host/calls/cancellation';
import type { Version } from '@alcove/host/catalog/version';
import type { BatchResult } from '@alcove/host/lifecycle/lifecycle';
import { stopped } from '@alcove/host/registries/owner';
import { AlcoveError, quote, toError } from '@alcove/protocol';
import { NameLocks } from './name-locks.ts';
import type { Parts } from './parts.ts';
import type { Asker } from './running.ts';
import { Damaged } from './storage/format.ts';
import { type Claim, type InstallRecord, installationOf } from './storage/records.ts';
import { revocationOf } from './storage/revocations.ts';
import { GrantFailed, releaseIdOf } from './versions.ts';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 4000;
/** A host that is catching up gives up its turn after this, as when it waits for a plugin. */
const LONGEST_TURN_MS = 20;

const migrates = (claim: Claim | undefined): boolean => claim?.kind === 'update' && claim.migrates;

/** Whether another try would end the same way. Storage that is away may come back. */
function isLasting(error: Error): boolean {
  if (error instanceof Damaged || error instanceof GrantFailed) return true;
  return error instanceof AlcoveError && /^(INTEGRITY|VERSION_MISMATCH|INVALID_MANIFEST)$/.test(error.code);
}

/** Keeps one host's plugins as the records say, whichever process has changed those. */
export class Follower {
  /** Why an install is not among the host's plugins. */
  readonly errors = new Map<string, Error>();
  /** Called when a record or an error may have changed. */
  readonly listeners = new Set<() => void>();
  readonly #parts: Parts;
  readonly #locks = new NameLocks();
  /** Before a `restore`, the host runs only these: what it has installed or enabled itself. */
  #followed: Set<string> | 'all' = new Set();
  readonly #retries = new Map<string | undefined, { waitMs: number; timer: ReturnType<typeof setTimeout> }>();
  /** Whether it is waiting for its turn to read all its records. */
  #isBehind = false;

  constructor(parts: Parts) {
    const { scope, shared, records } = parts;
    this.#parts = parts;
    const unlisten = shared.feed.listen(records.tenant, (name, revoked) => this.#onChange(name, revoked));
    scope.closing.listen(() => {
      unlisten();
      for (const { timer } of this.#retries.values()) clearTimeout(timer);
    });
  }

  async restore(asker: Asker): Promise<BatchResult> {
    const { records, running, shared } = this.#parts;
    shared.sweepOnce();
    this.#followed = 'all';
    const names = await records.names().catch((error) => {
      this.#lookAgain(undefined);
      throw error;
    });
    const free = names.filter((name) => !this.#locks.isBusy(name) && !running.plugin(name));
    const adding = this.#addInOrder(free);
    for (const name of free) this.#locks.run(name, () => adding);
    const added = await adding;
    const others = names.filter((name) => !added.has(name));
    for (const name of others) running.renew(name);
    await Promise.all([running.start([...added], asker), ...others.map((name) => this.sync(name, asker))]);

    const result: BatchResult = { ok: [], failed: [] };
    for (const name of names) {
      const error = this.errorOf(name);
      if (error) result.failed.push({ plugin: name, error });
      else if (running.plugin(name)?.accepting) result.ok.push(name);
    }
    return result;
  }

  errorOf(name: string): Error | undefined {
    const { status, error } = this.#parts.running.plugin(name)?.state ?? {};
    return this.errors.get(name) ?? (status === 'failed' ? (error ?? stopped(name)) : undefined);
  }

  /** Has the host run these installs from now on, with those that they depend on. Other names are passed over. */
  async take(names: string[], asker: Asker, seen = new Set<string>()): Promise<void> {
    const { records, running } = this.#parts;
    for (const name of names) {
      if (seen.has(name) || running.plugin(name)) continue;
      seen.add(name);
      const installation = installationOf(await records.read(name));
      if (!installation) continue;
      await this.take(Object.keys(installation.current.dependsOn), asker, seen);
      this.follow(name);
      await this.sync(name, asker);
    }
  }

  follow(name: string): void {
    if (this.#followed !== 'all') this.#followed.add(name);
  }

  /** Runs a change to one install, after those that were asked for earlier. Whatever comes of it, the host then matches the record. */
  async change<T>(name: string, asker: Asker, work: () => Promise<T>): Promise<T> {
    try {
      return await this.#locks.run(name, () => work().finally(() => this.match(name, asker)));
    } finally {
      // Outside the lock, so that a start which hangs does not hold up the plugin's removal.
      if (this.#parts.running.plugin(name)) await this.#parts.running.start([name], asker).catch(() => {});
    }
  }

  sync(name: string, asker?: Asker): Promise<void> {
    return this.change(name, asker, async () => {});
  }

  /** Makes the host's plugin match its record, except that it is not started. The caller has the name's lock. */
  async match(name: string, asker: Asker): Promise<void> {
    if (!this.#follows(name) || this.#parts.scope.closed) return;
    try {
      const record = await this.#match(name, asker);
      this.errors.delete(name);
      // If the claim's holder dies, nothing is announced.
      if (record?.claim) this.#lookAgain(name, FIRST_RETRY_MS);
      else this.#stopLooking(name);
    } catch (error) {
      this.#fail(name, toError(error));
    }
    this.#notify();
  }

  async #match(name: string, asker: Asker): Promise<InstallRecord | undefined> {
    const { claims, running, shared, versions } = this.#parts;
    let record = await claims.settle(name);
    if (record?.installation && migrates(record.claim)) {
      // Another host is about to change the data. Calls wait here too, until it is known which version that is for.
      const wait = async (): Promise<Version | undefined> => {
        record = await claims.waitOut(name, migrates);
        return record?.enabled ? this.#newVersion(name, record).catch(() => undefined) : undefined;
      };
      if (running.plugin(name)?.accepting) await running.replace(name, asker, wait);
      else record = await claims.waitOut(name, migrates);
    }
    if (!record || !installationOf(record)) {
      await running.remove(name, asker);
      return record;
    }
    const choices = record;
    try {
      const next = await this.#newVersion(name, record);
      const plugin = running.plugin(name);
      if (plugin) await running.follow(plugin, choices, asker);
      // It may be revoked while the old version is drained.
      if (plugin && next)
        await running.replace(name, asker, () =>
          shared.revocations.assertAllowed(next.manifest).then(() => next),
        );
      else if (next) {
        versions.assertRoom(next.manifest);
        running.add(next, choices);
      }
    } catch (error) {
      if (releaseIdOf(running.plugin(name)?.state.version) !== record.installation?.current.id)
        await running.remove(name, asker);
      throw error;
    }
    return record;
  }

  /** The record's version, unless the host has that already. */
  async #newVersion(name: string, record: InstallRecord | undefined): Promise<Version | undefined> {
    const { running, versions, shared } = this.#parts;
    const installation = installationOf(record);
    if (!installation) return undefined;
    const { id, version } = installation.current;
    const ranges = await shared.revocations.rangesOf(name);
    this.#stopRevoked(name, ranges);
    const revoked = revocationOf({ name, version }, ranges);
    if (revoked) throw revoked;
    const present = running.plugin(name);
    if (releaseIdOf(present?.state.version) === id) return undefined;
    const next = await versions.stored(name, installation);
    // It is about to be started. If storage fails now, this is tried again, which a failed start is not.
    if (present?.current) await next.code.entryGraph(next.permissions);
    return next;
  }

  /** Reads side by side, and adds in the order of installing. Resolves to the names that need nothing more but a start. */
  async #addInOrder(names: string[]): Promise<Set<string>> {
    const { claims, running, versions } = this.#parts;
    const read = async (name: string): Promise<(() => void) | undefined> => {
      const record = await claims.settle(name);
      if (!record || record.claim) return undefined;
      const version = (await this.#newVersion(name, record)) as Version;
      return () => {
        versions.assertRoom(version.manifest);
        running.add(version, record);
      };
    };
    const outcomes = await Promise.allSettled(names.map(read));
    return new Set(
      names.filter((name, index) => {
        const outcome = outcomes[index] as (typeof outcomes)[number];
        try {
          if (outcome.status === 'rejected') throw outcome.reason;
          outcome.value?.();
          this.errors.delete(name);
          return outcome.value !== undefined;
        } catch (error) {
          this.#fail(name, toError(error));
          return true;
        }
      }),
    );
  }

  async #onChange(name: string | undefined, revoked: boolean): Promise<void> {
    const { running, shared, singleRuns } = this.#parts;
    const inUse = [
      ...running.names(),
      ...Array.from(singleRuns.instances, ({ version }) => version.manifest.name),
    ];
    // It takes no lock, because a revoked plugin may be what keeps the lock's holder waiting.
    for (const each of revoked ? inUse.filter((other) => other === (name ?? other)) : [])
      await shared.revocations.rangesOf(each).then(
        (ranges) => this.#stopRevoked(each, ranges),
        () => this.#lookAgain(each),
      );
    if (name === undefined) this.#syncAll();
    else if (this.#follows(name) && (!revoked || this.#locks.isBusy(name))) this.sync(name);
    this.#notify();
  }

  async #syncAll(): Promise<void> {
    if (this.#isBehind) return;
    const { records, running, shared } = this.#parts;
    this.#isBehind = true;
    await shared.catchingUp.run(async () => {
      this.#isBehind = false;
      try {
        const names = new Set([...(await records.names()), ...running.names(), ...this.errors.keys()]);
        this.#stopLooking(undefined);
        const syncs = [...names].filter((name) => this.#follows(name)).map((name) => this.sync(name));
        await within(LONGEST_TURN_MS, Promise.all(syncs));
      } catch (error) {
        if (!isLasting(toError(error))) this.#lookAgain(undefined);
      }
    });
  }

  #stopRevoked(name: string, ranges: string[]): void {
    const { running, singleRuns } = this.#parts;
    const plugin = running.plugin(name);
    // An old version may still be finishing a call.
    for (const instance of [...singleRuns.instances, ...(plugin?.instances ?? [])]) {
      const { manifest } = instance.version;
      const error = manifest.name === name && revocationOf(manifest, ranges);
      if (error) instance.kill(error);
    }
    // A version on trial has failed its start by now, and the old one comes back.
    const error = plugin && !plugin.state.version.installed?.trial && revocationOf(plugin.manifest, ranges);
    if (!error) return;
    running.force(plugin);
    this.#fail(name, error);
  }

  #follows(name: string): boolean {
    return this.#followed === 'all' || this.#followed.has(name);
  }

  #fail(name: string, error: Error): void {
    const { running, scope } = this.#parts;
    if (scope.closed || scope.calls.refusingNew) return;
    const problem = running.plugin(name) ? 'may be out of date' : 'is not running';
    if (this.errors.get(name)?.message !== error.message)
      scope.warn(`The install ${quote(name)} ${problem}: ${error.message}`);
    this.errors.set(name, error);
    // A command may be held by a plugin whose removal this host is about to follow. That is over within a few tries.
    const staysTaken =
      (error as AlcoveError).code === 'DUPLICATE' && this.#retries.get(name)?.waitMs === LONGEST_RETRY_MS;
    if (isLasting(error) || staysTaken) this.#stopLooking(name);
    else this.#lookAgain(name);
  }

  /** Without a name it is all installs. Without `ms`, each wait is twice the last. */
  #lookAgain(name: string | undefined, ms?: number): void {
    const { scope } = this.#parts;
    const last = this.#retries.get(name);
    clearTimeout(last?.timer);
    if (scope.closed) return;
    const waitMs = ms ?? Math.min(last ? 2 * last.waitMs : FIRST_RETRY_MS, LONGEST_RETRY_MS);
    const look = (): Promise<void> => (name === undefined ? this.#syncAll() : this.sync(name));
    const timer = scope.resources.contexts.runInNone(() => setTimeout(look, waitMs));
    timer.unref?.();
    this.#retries.set(name, { waitMs, timer });
  }

  #stopLooking(name: string | undefined): void {
    clearTimeout(this.#retries.get(name)?.timer);
    this.#retries.delete(name);
  }

  #notify(): void {
    for (const listener of this.listeners) listener();
  }
}
