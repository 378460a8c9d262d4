import type { Manifest } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { BUILT_IN_CONTRIBUTIONS } from './manifest/schema.ts';
import { loadUncommon } from './manifest/uncommon-part.ts';

const checking = new LazyPart(
  'contributions',
  'checkContributions',
  () => import('./manifest/contributions.ts'),
);

/** The application's schemas for `contributes`, and what they have made of each manifest. A root's tenants share it. */
export class DefinedContributions {
  readonly names: string[];
  readonly #schemas: Map<string, StandardSchemaV1>;
  readonly #warn: (message: string) => void;
  /** By `contributes`, which stays the same object when a manifest is copied to be given other capabilities. */
  readonly #values = new WeakMap<object, Map<string, unknown> | undefined>();

  constructor(schemas: Record<string, StandardSchemaV1> | undefined, warn: (message: string) => void) {
    this.#schemas = new Map(Object.entries(schemas ?? {}));
    this.names = [...this.#schemas.keys()];
    this.#warn = warn;
  }

  /** Rejects with `INVALID_MANIFEST` if a schema refuses. `label` names the plugin's source. */
  async check(manifest: Manifest, label: string): Promise<Map<string, unknown> | undefined> {
    if (!this.names.some((name) => Object.hasOwn(manifest.contributes, name))) return undefined;
    const { checkContributions } = await checking.load();
    return checkContributions(manifest, this.#schemas, label);
  }

  /** Comes before any host is given a version. It checks the manifest, keeps the values, and warns of other names. */
  async prepareFor(manifest: Manifest, label: string): Promise<void> {
    const { name: plugin, contributes } = manifest;
    if (this.#values.has(contributes)) return;
    const values = await this.check(manifest, label);
    const unknown = Object.keys(contributes).filter(
      (name) => !BUILT_IN_CONTRIBUTIONS.includes(name) && !this.#schemas.has(name),
    );
    const warning =
      unknown.length > 0 && (await loadUncommon()).unknownContributions(plugin, unknown, this.names);
    // Several tenants may have asked at once.
    if (this.#values.has(contributes)) return;
    this.#values.set(contributes, values);
    if (warning) this.#warn(warning);
  }

  valueIn({ contributes }: Manifest, name: string): unknown {
    return this.#values.get(contributes)?.get(name);
  }
}
