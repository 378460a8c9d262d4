import type { RootHost } from '@alcove/host';
import { LONGEST_DELAY_MS } from '@alcove/host/calls/cancellation';
import type { Adapter } from '@alcove/host/storage/built-in-adapter';
import { builtInAdapter } from '@alcove/host/storage/built-in-adapter';
import { memoryStorage } from '@alcove/host/storage/memory';
import type { StorageListing } from '../messages.ts';
import { briefTextOf } from './value-text.ts';

const SHOWN_ENTRIES = 100;
/** A plugin that writes without a pause has its entries read this often. */
const READ_EVERY_MS = 100;

/** Storage in memory, which outlasts a session's hosts, and a listing that follows it. */
export class WatchedStorage {
  readonly adapter: Adapter;
  listing: StorageListing = { entries: [], more: false };
  readonly #onListing: (listing: StorageListing) => void;
  /** For each entry with a time to live, the timer of its end. */
  readonly #endings = new Map<string, ReturnType<typeof setTimeout>>();
  #shown: { host: RootHost; plugin: string } | undefined;
  #changed = false;
  #reading = false;

  constructor(onListing: (listing: StorageListing) => void) {
    this.#onListing = onListing;
    const memory = memoryStorage() as Adapter;
    const writing: Partial<Adapter> = {
      set: (scope, key, value, write) =>
        memory.set(scope, key, value, write).finally(() => this.#written(scope, [{ key, ...write }])),
      writeGroup: (scope, group) =>
        memory.writeGroup(scope, group).finally(() => this.#written(scope, group.changes)),
      delete: (scope, key) => memory.delete(scope, key).finally(() => void this.#refresh()),
      eraseScope: (scope) => memory.eraseScope(scope).finally(() => void this.#refresh()),
    };
    this.adapter = builtInAdapter((name) => writing[name] ?? memory[name]);
  }

  show(host: RootHost, plugin: string): void {
    this.#shown = { host, plugin };
    this.#refresh();
  }

  close(): void {
    this.#shown = undefined;
    for (const timer of this.#endings.values()) clearTimeout(timer);
  }

  #written(scope: string, entries: { key: string; expiresAt: number | undefined }[]): void {
    for (const { key, expiresAt = Infinity } of entries) {
      const id = scope + key;
      const onEnd = (): void => {
        this.#endings.delete(id);
        // A timer may fire a moment early by the clock that storage goes by.
        this.#written(scope, Date.now() < expiresAt ? [{ key, expiresAt }] : []);
      };
      clearTimeout(this.#endings.get(id));
      const leftMs = expiresAt - Date.now();
      if (leftMs < LONGEST_DELAY_MS) this.#endings.set(id, setTimeout(onEnd, leftMs));
      else this.#endings.delete(id);
    }
    this.#refresh();
  }

  async #refresh(): Promise<void> {
    this.#changed = true;
    if (this.#reading) return;
    this.#reading = true;
    while (this.#changed && this.#shown) {
      this.#changed = false;
      // The read fails if that host has shut down. Its successor is then shown.
      await this.#read(this.#shown.host, this.#shown.plugin).catch(() => {});
      await new Promise((resolve) => setTimeout(resolve, READ_EVERY_MS));
    }
    this.#reading = false;
  }

  async #read(host: RootHost, plugin: string): Promise<void> {
    const found = await host.storage(plugin).list({ limit: SHOWN_ENTRIES + 1 });
    const entries = found
      .slice(0, SHOWN_ENTRIES)
      .map(({ key, value }) => ({ key, text: briefTextOf(value) }));
    this.listing = { entries, more: found.length > SHOWN_ENTRIES };
    this.#onListing(this.listing);
  }
}
