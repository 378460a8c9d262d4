import type { BundleFiles } from '@alcove/host';
import { builtInName } from '@alcove/protocol';
import { type CompilerOptions, Resolver } from './resolver.ts';

/** Finds the packages in a bundle for browsers that have other files for Node. */
export class OtherBuilds {
  readonly #forNode: Resolver;
  readonly #names = new Set<string>();

  /** `mode` has the conditions that hold for either kind of build. */
  constructor(files: BundleFiles, options: CompilerOptions, mode: string[]) {
    // With `module`, so that the same code in another module format does not count.
    this.#forNode = new Resolver(files, options, ['node', 'module', ...mode]);
  }

  get names(): string[] {
    return [...this.#names].sort();
  }

  /** `found` is what the import has become for browsers. */
  async compare(
    specifier: string,
    importer: string,
    required: boolean,
    found: string | false | undefined,
  ): Promise<void> {
    const other = await this.#forNode.resolve(specifier, importer, required).catch(() => found);
    if (other === found || (other === undefined && !builtInName(specifier))) return;
    const name = packageOf(found && other ? found : importer);
    if (name) this.#names.add(name);
  }
}

function packageOf(path: string): string | undefined {
  return /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/s.exec(path)?.[1];
}
