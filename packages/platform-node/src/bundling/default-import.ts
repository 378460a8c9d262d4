import { isCommonJs } from '@alcove/host';
import type { Resolver } from './resolver.ts';
import type { Source } from './sources.ts';

/**
 * What the default import of a CommonJS module is, if that module has `__esModule`.
 *
 * - `node`: its `module.exports`.
 * - `either`: its `exports.default`, or `module.exports` if it has none.
 *
 * Left alone, esbuild gives `exports.default`, except to an `.mjs` or `.mts` file. It does not see `"type": "module"`,
 * because it reads no `package.json` here.
 */
export type DefaultRule = 'node' | 'either';

/** The specifier by which the module of `withDefault` asks for its file, whose path it shares. */
export const WRAPPED = 'alcove-wrapped:';

interface Import {
  specifier: string;
  importer: string;
  /** The file that it leads to. */
  path: string;
}

export class DefaultImports {
  readonly #resolver: Resolver;
  readonly #asNode: Resolver;
  readonly #commonJs = new Map<string, boolean>();

  constructor(resolver: Resolver, asNode: Resolver) {
    this.#resolver = resolver;
    this.#asNode = asNode;
  }

  /** It is `undefined` where esbuild's own rule holds. `read` gives the imported file. */
  async ruleFor(
    { specifier, importer, path }: Import,
    read: () => Promise<Source>,
  ): Promise<DefaultRule | undefined> {
    if (!/\.[jt]sx?$/.test(importer) || !/\.c?js$/.test(path)) return undefined;
    if (!(await this.#resolver.isModule(importer)) || (await this.#resolver.isModule(path))) return undefined;
    // A file that cannot be read fails when it is loaded, with its own place in the message.
    const source = await read().catch(() => undefined);
    if (source && !this.#commonJs.has(path)) this.#commonJs.set(path, isCommonJs(path, source.contents));
    if (!this.#commonJs.get(path)) return undefined;
    // TypeScript and JSX are written for a compiler, and their types promise `exports.default`.
    if (!importer.endsWith('.js')) return 'either';
    // Where Node would load an ES module and a browser's build is CommonJS, that build stands for the module.
    const inNode = await this.#asNode.resolve(specifier, importer, false).catch(() => undefined);
    return inNode && (await this.#asNode.isModule(inNode)) ? 'either' : 'node';
  }
}

/** The source of a module that stands between an import and a CommonJS file, and applies the rule. */
export function withDefault(rule: DefaultRule): string {
  return `const all = require('${WRAPPED}');
    if (all?.__esModule${rule === 'either' ? ' && !("default" in all)' : ''}) {
      const view = { __proto__: Object.getPrototypeOf(all) };
      for (const key of Object.getOwnPropertyNames(all)) {
        const enumerable = Object.prototype.propertyIsEnumerable.call(all, key);
        Object.defineProperty(view, key, { get: () => all[key], enumerable, configurable: true });
      }
      module.exports = Object.defineProperty(view, 'default', { value: all, enumerable: true });
    } else module.exports = all;`;
}
