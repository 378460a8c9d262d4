import type { RegistrationKind } from '@alcove/protocol';
import type { Publisher, Registrations } from '../bridge/registrations.ts';
import type { Entry, Registry } from '../registries/entry.ts';

let lastPublication = 0;

/** One plugin's entries in its host's registries. They stay there while it is idle, restarting or being reloaded. */
export class Addresses implements Publisher {
  /** The number of the present set of entries. Absent if the plugin is not available. */
  publication: number | undefined;
  readonly #registries: Record<RegistrationKind, Registry>;
  readonly #published = new Map<number, { entry: Entry; remove(): void }>();
  /** The registrations that the entries follow, while an instance is running. */
  #source: Registrations | undefined;

  constructor(registries: Record<RegistrationKind, Registry>) {
    this.#registries = registries;
  }

  list(): Entry[] {
    return [...this.#published.values()].map(({ entry }) => entry);
  }

  /** Whether the entry was registered by the instance that is running now. */
  isLive({ publication }: Entry): boolean {
    return this.#source !== undefined && publication === this.publication;
  }

  /** Throws if another owner has one of the entries' keys, or a contract is broken. */
  check(entries: Entry[]): void {
    for (const entry of entries) this.#registries[entry.kind].check(entry);
  }

  /** Replaces all of the plugin's entries, or throws and changes nothing. */
  publish(entries: Entry[]): void {
    this.check(entries);
    this.#replace(entries);
  }

  /** Publishes those of the entries that are not refused. */
  publishAllowed(entries: Entry[]): void {
    this.#replace([]);
    for (const entry of entries) {
      try {
        this.add(entry);
      } catch {
        // If the plugin really registers it, its start fails with this error.
      }
    }
  }

  /** Publishes what an instance has registered, and from now on what it registers and removes. */
  follow(registrations: Registrations): void {
    this.publish(registrations.entries());
    this.#source = registrations;
    registrations.publisher = this;
  }

  /** Keeps the entries as they are now, whatever the instance does to its registrations while it stops. */
  freeze(): void {
    if (this.#source) this.#replace(this.list());
  }

  clear(): void {
    this.#replace([]);
    this.publication = undefined;
  }

  add(entry: Entry): void {
    this.#registries[entry.kind].check(entry);
    this.#insert(entry);
  }

  remove({ sequence }: Entry): void {
    this.#published.get(sequence)?.remove();
    this.#published.delete(sequence);
  }

  #replace(entries: Entry[]): void {
    if (this.#source) this.#source.publisher = undefined;
    this.#source = undefined;
    for (const { remove } of this.#published.values()) remove();
    this.#published.clear();
    this.publication = ++lastPublication;
    for (const entry of entries) this.#insert(entry);
  }

  #insert(given: Entry): void {
    const entry = { ...given, publication: this.publication };
    this.#published.set(entry.sequence, { entry, remove: this.#registries[entry.kind].add(entry) });
  }
}
