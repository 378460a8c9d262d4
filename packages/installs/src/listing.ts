import { areEqual } from '@alcove/host/storage/adapter';
import { AlcoveError, messageOf } from '@alcove/protocol';
import type { Follower } from './follower.ts';
import type { Parts } from './parts.ts';
import { Damaged, encode } from './storage/format.ts';
import { installationOf } from './storage/records.ts';
import { revocationOf } from './storage/revocations.ts';
import type { InstallInfo } from './types.ts';
import { releaseIdOf } from './versions.ts';

/** Tells the application what one host has installed. */
export class Listing {
  readonly #parts: Parts;
  readonly #follower: Follower;

  constructor(parts: Parts, follower: Follower) {
    this.#parts = parts;
    this.#follower = follower;
  }

  async list(): Promise<InstallInfo[]> {
    const infos = await Promise.all((await this.#parts.records.names()).map((name) => this.get(name)));
    return infos.filter((info) => info !== undefined);
  }

  async get(name: string): Promise<InstallInfo | undefined> {
    const { claims, running, shared } = this.#parts;
    try {
      const record = await claims.settle(name);
      const { current } = installationOf(record) ?? {};
      if (!record || !current) return undefined;
      const { version } = current;
      const inUse = running.plugin(name)?.state.version;
      const granted =
        inUse && releaseIdOf(inUse) === current.id ? inUse.permissions.granted : current.granted;
      const revoked = revocationOf({ name, version }, await shared.revocations.rangesOf(name));
      const error = revoked ?? this.#follower.errorOf(name);
      const { enabled, config } = record;
      return { name, version, enabled, granted: structuredClone(granted), config, ...(error && { error }) };
    } catch (error) {
      const isUnreadable =
        error instanceof Damaged || (error instanceof AlcoveError && error.code === 'VERSION_MISMATCH');
      if (!isUnreadable) throw error;
      return { name, version: '', enabled: false, granted: {}, config: {}, error };
    }
  }

  /** One read is under way at a time, so the lists come in order. One that equals the last is left out. */
  subscribe(listener: (installs: InstallInfo[]) => void): () => void {
    const { scope, shared } = this.#parts;
    let last: Uint8Array | undefined;
    let state: 'idle' | 'reading' | 'due' | 'ended' = 'idle';
    const tell = async (): Promise<void> => {
      await shared.feed.ready();
      const list = await this.list();
      const bytes = await encode({ list: list.map((info) => ({ ...info, error: info.error?.message })) });
      if (state === 'ended' || areEqual(bytes, last)) return;
      last = bytes;
      listener(list);
    };
    const onChange = async (): Promise<void> => {
      if (state === 'reading') state = 'due';
      if (state !== 'idle' || scope.closed) return;
      state = 'reading';
      await tell().catch(
        (error) => scope.closed || scope.logs.write('error', `A subscriber failed: ${messageOf(error)}`),
      );
      const after = state as string;
      if (after !== 'ended') state = 'idle';
      if (after === 'due') onChange();
    };
    this.#follower.listeners.add(onChange);
    const unwatch = scope.pluginChanges.watch(() => {}, onChange);
    return () => {
      state = 'ended';
      this.#follower.listeners.delete(onChange);
      unwatch();
    };
  }
}
