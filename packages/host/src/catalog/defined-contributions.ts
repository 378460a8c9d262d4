import { didYouMean, type Manifest, quote } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { BUILT_IN_CONTRIBUTIONS } from './manifest/schema.ts';

const checking = new LazyPart(
  'contributions',
  'checkContributions',
  () => import('./manifest/contributions.ts'),
);

/** A manifest may have thousands of unknown names, and the log gets one line. */
const MOST_NAMED = 10;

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
    // Several tenants may have asked at once.
    if (this.#values.has(contributes)) return;
    this.#values.set(contributes, values);
    const unknown = Object.keys(contributes).filter(
      (name) => !BUILT_IN_CONTRIBUTIONS.includes(name) && !this.#schemas.has(name),
    );
    if (unknown.length === 0) return;
    const listed = unknown.slice(0, MOST_NAMED);
    const more = unknown.length > MOST_NAMED ? ' and more' : '';
    const hint = listed.map((name) => didYouMean(name, this.names)).find(Boolean) ?? '';
    this.#warn(
      `${quote(plugin)} contributes ${listed.map(quote).join(', ')}${more}, which this host neither checks nor uses. An application defines such names in its option \`contributions\`.${hint}`,
    );
  }

  valueIn({ contributes }: Manifest, name: string): unknown {
    return this.#values.get(contributes)?.get(name);
  }
}
