import {
  AlcoveError,
  ProtocolViolation,
  quote,
  type RegistrationDetails,
  type RegistrationKind,
  routePath,
  type ServiceShape,
} from '@alcove/protocol';
import { isReachable } from '@alcove/services';
import type { Version } from '../catalog/version.ts';
import type { Address, Entry } from '../registries/entry.ts';
import { OWN_ROUTES } from '../registries/routes.ts';

export interface Registration {
  entry: Entry;
  /** Names it in a message, such as `the command "words.count"`. */
  label: string;
  onRemove(): void;
}

/** The registrations of one kind under one key, and how many there have been. */
interface SameKey {
  added: number;
  byOrdinal: Map<number, Registration>;
}

const KINDS: RegistrationKind[] = ['command', 'hook', 'view', 'route', 'middleware', 'service'];

function checkNames(names: unknown, isValid: (name: string) => boolean): string[] {
  const valid =
    Array.isArray(names) &&
    names.length <= 10_000 &&
    Array.from(names).every((name) => typeof name === 'string' && isValid(name));
  if (!valid) throw new ProtocolViolation('a malformed service');
  return names;
}

function checkShape(shape: ServiceShape | undefined): ServiceShape {
  if (shape?.kind === 'data') return { kind: 'data', value: shape.value };
  const given = shape?.kind === 'object' ? shape : undefined;
  return {
    kind: 'object',
    methods: checkNames(given?.methods, isReachable),
    paths: checkNames(given?.paths ?? [], (path) => path.length <= 200 && path.split('.').every(isReachable)),
    callable: given?.callable === true,
  };
}

function shortText(value: unknown): string | undefined {
  return typeof value === 'string' ? value.slice(0, 1000) : undefined;
}

/** Where registrations go once they are in force. */
export interface Publisher {
  /** Throws if the entry is refused. */
  add(entry: Entry): void;
  remove(entry: Entry): void;
}

/** The kinds of which a plugin has one for each key. */
const UNIQUE: RegistrationKind[] = ['command', 'route', 'service'];

/**
 * What one instance has registered. Nothing reaches a registry until it has a `publisher`, so a plugin that
 * fails to initialize leaves no trace, and a new version can initialize while the old one serves.
 */
export class Registrations {
  publisher: Publisher | undefined;
  readonly #version: Version;
  readonly #rank: number;
  /** By the guest's number for it, which is also its `sequence`. */
  readonly #all = new Map<number, Registration>();
  readonly #byKey = new Map<RegistrationKind, Map<string, SameKey>>(KINDS.map((kind) => [kind, new Map()]));

  constructor(version: Version, rank: number) {
    this.#version = version;
    this.#rank = rank;
  }

  entries(): Entry[] {
    return [...this.#all.values()].map(({ entry }) => entry);
  }

  find({ kind, key, ordinal }: Omit<Address, 'plugin'>): Registration | undefined {
    return this.#byKey.get(kind)?.get(key)?.byOrdinal.get(ordinal);
  }

  /** Every argument but the last is whatever the sandbox sent. */
  add(
    id: number,
    kind: RegistrationKind,
    key: string,
    details: RegistrationDetails | undefined,
    onRemove: () => void,
  ): void {
    const { manifest, permissions, limits } = this.#version;
    const wellFormed =
      Number.isSafeInteger(id) && KINDS.includes(kind) && typeof key === 'string' && key.length <= 1000;
    if (!wellFormed || this.#all.has(id)) throw new ProtocolViolation('a malformed registration');
    if (this.#all.size >= limits.registrations) {
      const message = `The ${kind} ${quote(key)} is past \`limits.registrations\` (${limits.registrations}).`;
      throw new AlcoveError('LIMIT_EXCEEDED', message, { plugin: manifest.name });
    }
    if (kind === 'hook') permissions.require('hooks.on', key);
    if (kind === 'view') permissions.require('views', key);
    if (kind === 'route' || (kind === 'middleware' && key !== OWN_ROUTES))
      permissions.require('routes', routePath(key));

    const keys = this.#byKey.get(kind) as Map<string, SameKey>;
    const sameKey = keys.get(key) ?? { added: 0, byOrdinal: new Map() };
    const declared = kind === 'view' ? manifest.contributes.views.filter(({ slot }) => slot === key) : [];
    const earlier = sameKey.byOrdinal.size;
    const entry: Entry = {
      plugin: manifest.name,
      kind,
      key,
      ordinal: UNIQUE.includes(kind) ? 0 : sameKey.added,
      priority: Number.isFinite(details?.priority) ? (details?.priority as number) : manifest.priority,
      rank: this.#rank,
      sequence: id,
      id: shortText(details?.id) ?? declared[earlier]?.id,
      title: shortText(details?.title) ?? declared[earlier]?.title,
      shape: kind === 'service' ? checkShape(details?.shape) : undefined,
    };
    this.publisher?.add(entry);
    const registration = { entry, label: `the ${kind} ${quote(key)}`, onRemove };
    this.#all.set(id, registration);
    sameKey.added++;
    sameKey.byOrdinal.set(entry.ordinal, registration);
    keys.set(key, sameKey);
  }

  remove(id: number): void {
    const registration = this.#all.get(id);
    if (!registration) return;
    const { entry } = registration;
    this.#all.delete(id);
    registration.onRemove();
    this.publisher?.remove(entry);
    if (this.find(entry) !== registration) return;
    const keys = this.#byKey.get(entry.kind) as Map<string, SameKey>;
    const { byOrdinal } = keys.get(entry.key) as SameKey;
    byOrdinal.delete(entry.ordinal);
    if (byOrdinal.size === 0) keys.delete(entry.key);
  }
}
