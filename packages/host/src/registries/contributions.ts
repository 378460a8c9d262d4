import { didYouMean, type Manifest, quote } from '@alcove/protocol';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { DefinedContributions } from '../catalog/defined-contributions.ts';
import { Changes } from './changes.ts';

/** Schemas by name. One whose name is in `Alcove.Contributions` must give that type. */
export type ContributionSchemas = Record<string, StandardSchemaV1> & {
  [Name in keyof Alcove.Contributions]?: StandardSchemaV1<unknown, Alcove.Contributions[Name]>;
};

/** Is laid over a host's options, so that the compiler infers the type of each contribution from its schema. */
export interface WithSchemas<Values> {
  contributions?: { [Name in keyof Values]: StandardSchemaV1<unknown, Values[Name]> };
}

export interface Contribution<Value = unknown> {
  plugin: string;
  /** What the schema has made of the manifest's field. Tenants share it, so do not change it. */
  value: Value;
}

/** The type of `host.contributions`. Both methods throw for a name that is not in the option `contributions`. */
export interface Contributions<Values = Record<string, unknown>> {
  /**
   * What plugins have under `contributes[name]`, in handler order. It starts no lazy plugin. A plugin is listed
   * from its bootstrap until it is disabled or unloaded, or fails. A tenant lists the plugins that it runs.
   */
  list<Name extends keyof (Values & Alcove.Contributions) & string>(
    name: Name,
  ): Contribution<(Values & Alcove.Contributions)[Name]>[];
  /** Calls `listener` with the list now and after each change. */
  subscribe<Name extends keyof (Values & Alcove.Contributions) & string>(
    name: Name,
    listener: (contributions: Contribution<(Values & Alcove.Contributions)[Name]>[]) => void,
  ): () => void;
}

/** A plugin's record, whose `rank` is set when the plugin is first started. */
interface Contributor {
  readonly name: string;
  readonly rank: number;
}

/** The contributions of the plugins that take calls in one host. */
export class ContributionRegistry {
  readonly defined: DefinedContributions;
  readonly #tables = new Map<string, { changes: Changes; manifests: Map<Contributor, Manifest> }>();

  readonly api: Contributions = {
    list: (name) =>
      [...this.#table(name).manifests]
        .sort(([a, first], [b, second]) => first.priority - second.priority || a.rank - b.rank)
        .map(([, manifest]) => ({
          plugin: manifest.name,
          value: this.defined.valueIn(manifest, name) as never,
        })),
    subscribe: (name, listener) => this.#table(name).changes.watch(() => this.api.list(name), listener),
  };

  constructor(defined: DefinedContributions, onError: (error: unknown) => void) {
    this.defined = defined;
    for (const name of defined.names)
      this.#tables.set(name, { changes: new Changes(onError), manifests: new Map() });
  }

  /** Tells it which version of a plugin takes calls now, if any. */
  follow(plugin: Contributor, manifest: Manifest | undefined): void {
    for (const [name, { changes, manifests }] of this.#tables) {
      const next = manifest && Object.hasOwn(manifest.contributes, name) ? manifest : undefined;
      if (manifests.get(plugin) === next) continue;
      if (next) manifests.set(plugin, next);
      else manifests.delete(plugin);
      changes.note();
    }
  }

  #table(name: string) {
    const table = this.#tables.get(name);
    if (table) return table;
    const hint = didYouMean(String(name), this.defined.names);
    throw new TypeError(
      `The option \`contributions\` of \`Host\` does not define ${quote(String(name))}.${hint}`,
    );
  }
}
