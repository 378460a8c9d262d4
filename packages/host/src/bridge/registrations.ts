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
import type { Entry } from '../registries/entry.ts';
import { OWN_ROUTES } from '../registries/routes.ts';
import type { Scope } from '../scope.ts';

export interface Registration {
  kind: RegistrationKind;
  entry: Entry;
}

const KINDS: RegistrationKind[] = ['command', 'hook', 'view', 'route', 'middleware', 'service'];

function checkShape(shape: ServiceShape | undefined): ServiceShape {
  if (shape?.kind === 'data') return { kind: 'data', value: shape.value };
  const methods: unknown = shape?.kind === 'object' && shape.methods;
  if (
    !Array.isArray(methods) ||
    methods.length > 10_000 ||
    !Array.from(methods).every((name) => typeof name === 'string' && isReachable(name))
  ) {
    throw new ProtocolViolation('a malformed service');
  }
  return { kind: 'object', methods, callable: (shape as { callable?: unknown }).callable === true };
}

function shortText(value: unknown): string | undefined {
  return typeof value === 'string' ? value.slice(0, 1000) : undefined;
}

/** Adds registrations to their registries, all or none. Returns a function that removes them. */
export function install(scope: Scope, registrations: Registration[]): () => void {
  for (const { kind, entry } of registrations) scope.registries[kind].check(entry);
  const removers = registrations.map(({ kind, entry }) => scope.registries[kind].add(entry));
  return () => {
    for (const remove of removers) remove();
  };
}

/**
 * What one sandbox has registered. Nothing reaches a registry before `commit`, so a plugin that fails to
 * initialize leaves no trace, and a new version can initialize while the old one serves.
 */
export class Registrations {
  readonly #scope: Scope;
  readonly #version: Version;
  readonly #rank: number;
  readonly #invoke: (id: number, args: unknown[], transform: boolean, label: string) => Promise<unknown>;
  readonly #all = new Map<number, Registration & { remove?: (() => void) | undefined }>();
  readonly #commands = new Map<string, Entry>();
  #committed = false;

  constructor(
    scope: Scope,
    version: Version,
    rank: number,
    invoke: (id: number, args: unknown[], transform: boolean, label: string) => Promise<unknown>,
  ) {
    this.#scope = scope;
    this.#version = version;
    this.#rank = rank;
    this.#invoke = invoke;
  }

  list(): Registration[] {
    return [...this.#all.values()];
  }

  ownCommand(id: string): Entry | undefined {
    return this.#commands.get(id);
  }

  /** Every argument is whatever the sandbox sent. */
  add(id: number, kind: RegistrationKind, key: string, details: RegistrationDetails | undefined): void {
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

    const label = `the ${kind} ${quote(key)}`;
    const declared = kind === 'view' ? manifest.contributes.views.filter(({ slot }) => slot === key) : [];
    const earlier =
      declared.length > 0
        ? this.list().filter((other) => other.kind === kind && other.entry.key === key).length
        : 0;
    const entry: Entry = {
      plugin: manifest.name,
      key,
      priority: Number.isFinite(details?.priority) ? (details?.priority as number) : manifest.priority,
      rank: this.#rank,
      sequence: id,
      id: shortText(details?.id) ?? declared[earlier]?.id,
      title: shortText(details?.title) ?? declared[earlier]?.title,
      shape: kind === 'service' ? checkShape(details?.shape) : undefined,
      invoke: (args, transform = false) => this.#invoke(id, args, transform, label),
      hears: (name, args) => permissions.hears(name, args),
    };
    this.#all.set(id, {
      kind,
      entry,
      remove: this.#committed ? install(this.#scope, [{ kind, entry }]) : undefined,
    });
    if (kind === 'command') this.#commands.set(key, entry);
  }

  remove(id: number): void {
    const registration = this.#all.get(id);
    if (!registration) return;
    this.#all.delete(id);
    registration.remove?.();
    if (this.#commands.get(registration.entry.key) === registration.entry)
      this.#commands.delete(registration.entry.key);
  }

  /** Throws if `commit` would. */
  check(): void {
    for (const { kind, entry } of this.#all.values()) this.#scope.registries[kind].check(entry);
  }

  commit(): void {
    this.check();
    this.#committed = true;
    for (const registration of this.#all.values())
      registration.remove = this.#scope.registries[registration.kind].add(registration.entry);
  }

  /** Takes everything out of the registries. Calls that are under way go on. */
  withdraw(): void {
    this.#committed = false;
    for (const registration of this.#all.values()) {
      registration.remove?.();
      registration.remove = undefined;
    }
  }
}
