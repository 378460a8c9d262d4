import { type PluginStorage, type RunChange, storageOver } from '@alcove/protocol';
import type { HostLink } from './host-link.ts';
import type { Registrations } from './registrations.ts';

type Callback = (...args: never[]) => unknown;

/** `ctx.storage`. Its functions stay here under a number, because a reference would last until it is collected. */
export class GuestStorage {
  readonly api: PluginStorage;
  readonly #callbacks = new Map<number, Callback>();
  #lastNumber = 0;

  constructor(host: HostLink, registrations: Registrations) {
    this.api = storageOver(
      {
        get: (key) => host.call('storageGet', [key], []),
        set: (key, ttlMs, value) => host.call('storageSet', [key, ttlMs ?? null], [value]),
        delete: (key) => host.call('storageDelete', [key], []),
        update: (key, ttlMs, run: RunChange) =>
          this.#keeping(run, (number) => host.call('storageUpdate', [number, key, ttlMs ?? null], [])),
        read: ({ prefix, after, limit, values }, add) =>
          this.#keeping(add, (number) =>
            host.call(
              'storageRead',
              [number, prefix, after ?? null, limit === Infinity ? null : limit, values],
              [],
            ),
          ),
      },
      (message) => registrations.error('CONTRACT', message),
    );
  }

  callBack(number: number, args: unknown[]): unknown {
    return this.#callbacks.get(number)?.(...(args as never[]));
  }

  #keeping<T>(callback: Callback, call: (number: number) => Promise<T>): Promise<T> {
    const number = ++this.#lastNumber;
    this.#callbacks.set(number, callback);
    return call(number).finally(() => this.#callbacks.delete(number));
  }
}
