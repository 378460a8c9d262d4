import { AlcoveError, type HostMethods, quote } from '@alcove/protocol';
import type { Connection } from '@alcove/rpc';
import { type Cancellation, within } from '../calls/cancellation.ts';
import type { Version } from '../catalog/version.ts';
import type { HostStorage } from '../storage/host-storage.ts';
import { queueFull } from '../storage/queue.ts';
import { ScopedStorage } from '../storage/scoped-storage.ts';
import type { Data } from '../storage/stored-data.ts';
import { WriteGroup } from '../storage/write-group.ts';
import { duration, text } from './arguments.ts';
import { count } from './data-arguments.ts';
import type { InstanceCalls } from './instance-calls.ts';
import { StorageChanged } from './storage-changed.ts';

// The application's own use of storage needs these too, and so one download serves both.
export { erasePlugin } from '../storage/erase.ts';
export { ScopedStorage };

export type StorageMethods = Pick<HostMethods, Extract<keyof HostMethods, `storage${string}`>>;

/** The instance. Its connection is made after this is. */
export interface Sandbox {
  readonly version: Version;
  readonly calls: InstanceCalls;
  readonly connection: Connection;
  readonly ended: Cancellation;
}

/** After so many starts, only `update` must find its key unchanged. `get` and `set` never promised that. */
const STRICT_TRIES = 3;

/** One sandbox's use of storage. */
export class SandboxStorage {
  readonly #host: HostStorage;
  readonly #sandbox: Sandbox;
  #opened: ScopedStorage | undefined;
  #group: WriteGroup | undefined;

  constructor(host: HostStorage, sandbox: Sandbox) {
    this.#host = host;
    this.#sandbox = sandbox;
  }

  get methods(): StorageMethods {
    return {
      storageGet: (key) => this.#use(key).get(key),
      storageDelete: (key) => this.#use(key).delete(key),
      storageSet: (key, ttlMs, value) => {
        const storage = this.#use(key);
        const release = storage.queue.held.take(this.#sandbox.calls.requestBytes);
        try {
          return storage.set(key, duration(ttlMs), value).finally(release);
        } catch (error) {
          release();
          throw error;
        }
      },
      storageUpdate: (callback, key, ttlMs) =>
        this.#use(key).update(key, duration(ttlMs), this.#callback(callback, 'the function of an update')),
      storageRead: (callback, prefix, after, limit, values) => {
        const range = {
          prefix,
          after: after === null ? undefined : text(after),
          limit: limit === null ? Infinity : count(limit),
          values: values === true,
        };
        return this.#use(prefix).read(range, this.#callback(callback, 'a listing of its storage'));
      },
    };
  }

  /** Returns a promise if a write has to wait until less is queued. */
  waitForRoom(method: string, bytes: number): Promise<void> | undefined {
    return method === 'storageSet' && this.#granted ? this.#storage.queue.held.waitForRoom(bytes) : undefined;
  }

  /** Resolves when its operations so far have ended. */
  async settled(): Promise<void> {
    await this.#opened?.queue.settled();
  }

  /** From now on its writes are kept back. They take effect together at `commitGroup`, or never. */
  beginGroup(): void {
    const group = new WriteGroup(this.#storage.queue.data);
    this.#group = group;
    this.#storage.data = group;
    this.#sandbox.ended.listen(() => group.close());
  }

  /** Whether what it has read is out of date. The old version need not have awaited its last write, so this waits. */
  async isStale(): Promise<boolean> {
    const group = this.#group;
    if (!group) return false;
    const settled = await within(this.#sandbox.version.limits.callMs, this.settled());
    return group.stale || (!settled && !group.reads.empty);
  }

  /** If this throws, storage is as it was, unless the adapter has left the commit unanswered. */
  async commitGroup(tries: number): Promise<void> {
    const [group, storage] = [this.#group, this.#opened];
    if (!group || !storage) return;
    const { ended, version } = this.#sandbox;
    const { storageBytes, callMs } = version.limits;
    const plugin = version.manifest.name;
    const direct = this.#direct(storage);
    const trial = version.installed?.trial;
    const write: Data['write'] = async (writes) => {
      if (trial) return trial.commit(writes);
      return writes.changes.length === 0 ? 'written' : direct.write(writes);
    };
    const turn = Promise.withResolvers<void>();
    let late = false;
    const committed = storage.queue.run(async () => {
      turn.resolve();
      if (late || ended.cancelled) return undefined;
      const outcome = await group.commit(write, storageBytes, tries > STRICT_TRIES);
      if (outcome !== 'written') return outcome;
      storage.data = direct;
      this.#group = undefined;
      group.close();
      return outcome;
    });
    this.#host.track(committed);
    late = !(await within(callMs, ended.race(turn.promise)));
    // A commit that has begun is waited for, because only its outcome says which version the data is for. An adapter that
    // hangs must not hold up a stop, though.
    while (!late && !(await within(callMs, committed))) late = ended.cancelled;
    const outcome = late ? undefined : await committed;
    if (outcome === 'written') return;
    if (ended.cancelled) throw ended.reason;
    const subject = `What ${quote(plugin)} has written while it started was not stored`;
    if (outcome === 'changed')
      throw new StorageChanged('TIMEOUT', `${subject}: others have kept changing the same keys.`, { plugin });
    if (outcome === 'full') {
      const message = `${subject}: it would pass \`limits.storageBytes\` (${storageBytes}).`;
      throw new AlcoveError('LIMIT_EXCEEDED', message, { plugin });
    }
    throw new AlcoveError('TIMEOUT', `${subject}: storage was busy for ${callMs} ms.`, { plugin });
  }

  get #granted(): boolean {
    return this.#sandbox.version.permissions.granted.storage === true;
  }

  get #storage(): ScopedStorage {
    const sandbox = this.#sandbox;
    if (this.#opened) return this.#opened;
    this.#opened = ScopedStorage.open(this.#host, {
      plugin: sandbox.version.manifest.name,
      limits: () => sandbox.version.limits,
      hold: (bytes) => sandbox.connection.held.take(bytes),
      assertListening() {
        if (sandbox.ended.cancelled) throw sandbox.ended.reason;
      },
    });
    this.#opened.data = this.#direct(this.#opened);
    return this.#opened;
  }

  /** The stored data, outside any group. */
  #direct({ queue: { data } }: ScopedStorage): Data {
    const { installed } = this.#sandbox.version;
    if (!installed) return data;
    return {
      get: (key) => data.get(key),
      pages: (range) => data.pages(range),
      write: (group) => installed.write(group),
    };
  }

  #use(key: unknown): ScopedStorage {
    const { permissions, limits } = this.#sandbox.version;
    permissions.requireStorage(text(key));
    // `pendingCalls` bounds one sandbox, and this also what earlier ones have left in the queue.
    const most = 2 * Math.max(limits.pendingCalls, 10_000);
    if (this.#storage.queue.length >= most) throw queueFull(`${most} operations`);
    return this.#storage;
  }

  /** Calls the function that the guest keeps under `number`, as a part of the request that is being handled. */
  #callback(number: unknown, label: string): (...args: unknown[]) => Promise<unknown> {
    const { calls, connection } = this.#sandbox;
    const [head, call] = [[count(number)], calls.beginNested()];
    return (...args) =>
      connection.call('storageCallback', head, args, calls.deliver('function', label, call));
  }
}
