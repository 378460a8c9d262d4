import { ProtocolViolation } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { HostStorage } from '../storage/host-storage.ts';
import { text } from './arguments.ts';
import type { Sandbox, SandboxStorage, StorageMethods } from './sandbox-storage.ts';

export const storageCode = new LazyPart('storage', 'SandboxStorage', () => import('./sandbox-storage.ts'));

/**
 * An instance's storage. For a plugin that has none it refuses each request itself, so a page downloads the code that
 * serves them only for a plugin that may use it.
 */
export class InstanceStorage {
  readonly #host: HostStorage;
  readonly #sandbox: Sandbox;
  #served: { storage: SandboxStorage; methods: StorageMethods } | undefined;
  #grouped = false;

  constructor(host: HostStorage, sandbox: Sandbox) {
    this.#host = host;
    this.#sandbox = sandbox;
  }

  get methods(): StorageMethods {
    const methodsFor = (key: unknown): StorageMethods => {
      if (this.#served) return this.#served.methods;
      this.#sandbox.version.permissions.requireStorage(text(key));
      throw new ProtocolViolation('a request for storage before its start');
    };
    return {
      storageGet: (key) => methodsFor(key).storageGet(key),
      storageDelete: (key) => methodsFor(key).storageDelete(key),
      storageSet: (...args) => methodsFor(args[0]).storageSet(...args),
      storageUpdate: (...args) => methodsFor(args[1]).storageUpdate(...args),
      storageRead: (...args) => methodsFor(args[1]).storageRead(...args),
    };
  }

  /** Comes before the sandbox starts. Returns a promise if code has to be loaded. */
  open(): Promise<void> | undefined {
    const { permissions, installed } = this.#sandbox.version;
    // The commit of a trial is what installs the plugin, also one without storage.
    if (!permissions.granted.storage && !installed?.trial) return undefined;
    if (!storageCode.loaded) return storageCode.load().then(() => this.open());
    const storage = new storageCode.loaded.SandboxStorage(this.#host, this.#sandbox);
    this.#served = { storage, methods: storage.methods };
    if (this.#grouped) storage.beginGroup();
    return undefined;
  }

  /** Comes before `open`. The instance's writes are then kept back until `commitGroup`. */
  beginGroup(): void {
    this.#grouped = true;
  }

  waitForRoom(method: string, bytes: number): Promise<void> | undefined {
    return this.#served?.storage.waitForRoom(method, bytes);
  }

  async settled(): Promise<void> {
    await this.#served?.storage.settled();
  }

  async isStale(): Promise<boolean> {
    return (await this.#served?.storage.isStale()) === true;
  }

  async commitGroup(tries: number): Promise<void> {
    await this.#served?.storage.commitGroup(tries);
  }
}
