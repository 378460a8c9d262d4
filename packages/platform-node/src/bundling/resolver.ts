import { type BundleFiles, decodePath, directoryOf, joinPath, parseJson } from '@alcove/host';
import { builtInName } from '@alcove/protocol';
import { exports as resolveExports, imports as resolveImports } from 'resolve.exports';

interface PackageJson {
  name: string;
  version?: unknown;
  type?: unknown;
  main?: unknown;
  module?: unknown;
  browser?: unknown;
  style?: unknown;
  exports?: never;
  imports?: never;
  sideEffects?: unknown;
  dependencies?: object;
}

export interface CompilerOptions {
  baseUrl?: string;
  paths?: Record<string, string[]>;
  [option: string]: unknown;
}

/** A file's path, `false` for one that a package's `browser` field leaves out, or `undefined` for none. */
type Resolved = string | false | undefined;

/** In a `tsconfig.json`'s paths, the folder of the plugin's own one. */
// biome-ignore lint/suspicious/noTemplateCurlyInString: TypeScript spells it so
export const CONFIG_DIR = '${configDir}';

/** A package's `exports` or `imports` do not list what was asked for. */
export class NotExported extends Error {}

/** What chooses among a package's builds. Without `node`, so does `browser`. Most sandboxes have no document, like a worker. */
export const CONDITIONS = { worker: ['worker', 'module'], dom: ['module'], node: ['node'] };

const ENDINGS = ['', '.ts', '.tsx', '.js', '.jsx', '.mjs', '.cjs', '.mts', '.cts', '.json'];

/**
 * Finds the file that an import means, as a bundler does. It sees only the plugin's folder, so
 * no `package.json` or `tsconfig.json` can lead anywhere else; esbuild's own resolver sees the whole disk.
 */
export class Resolver {
  readonly #files: BundleFiles;
  readonly #options: CompilerOptions;
  readonly #conditions: string[];
  readonly #browser: boolean;
  /** Node itself knows no `module`, as a condition or as a field. */
  readonly #asNode: boolean;
  readonly #packages = new Map<string, Promise<PackageJson | undefined>>();
  readonly #found = new Map<string, Promise<string | undefined>>();

  constructor(files: BundleFiles, options: CompilerOptions, conditions = CONDITIONS.worker) {
    this.#conditions = conditions;
    this.#browser = !conditions.includes('node');
    this.#asNode = !this.#browser && !conditions.includes('module');
    this.#files = files;
    this.#options = options;
  }

  async resolve(specifier: string, importer: string, required: boolean): Promise<Resolved> {
    const directory = directoryOf(importer);
    if (/^(\.\.?(\/|$)|\/)/.test(specifier)) {
      const find = (path: string): Promise<string | undefined> =>
        this.#fileOrFolder(joinPath(directory, path));
      // An `import` takes a URL, in which `%20` is a space. Bundlers take it as it is written.
      return this.#forBrowser((await find(specifier)) ?? (await find(decodePath(specifier))));
    }
    const owner = await this.#owner(directory);
    if (owner && specifier.startsWith('#'))
      return this.#target(owner.root, () => resolveImports(owner.json, specifier, this.#choice(required)));
    const replacement = this.#browser ? browserMap(owner?.json).get(specifier) : undefined;
    if (replacement === false) return false;
    if (owner && replacement?.startsWith('.')) return this.#fileOrFolder(joinPath(owner.root, replacement));
    // On Node it would get Node's module, and not a package of that name that only some other package needs.
    const undeclared = !Object.hasOwn(owner?.json.dependencies ?? {}, specifier.split('/')[0] as string);
    if (!this.#browser && builtInName(specifier) && importer.includes('node_modules/') && undeclared)
      return undefined;
    const aliased = importer.includes('node_modules/') ? undefined : await this.#alias(specifier);
    return aliased ?? this.#forBrowser(await this.#inPackage(replacement ?? specifier, directory, required));
  }

  /** Whether the file's package says that importing it does nothing by itself. */
  async isPure(path: string): Promise<boolean> {
    return (
      path.includes('node_modules/') && (await this.#owner(directoryOf(path)))?.json.sideEffects === false
    );
  }

  /** Whether Node takes the file for an ES module by its ending, or by the `type` of the nearest `package.json`. */
  async isModule(path: string): Promise<boolean> {
    if (/\.[cm][jt]s$/.test(path)) return /\.m[jt]s$/.test(path);
    for (let root = directoryOf(path); !/(^|\/)node_modules$/.test(root); root = directoryOf(root)) {
      const json = await this.#package(root);
      if (json || root === '') return json?.type === 'module';
    }
    return false;
  }

  /** The version of the package that a file is in, unless an alias has led to a package of another name. */
  async versionOf(name: string, path: string): Promise<unknown> {
    const json = (await this.#owner(directoryOf(path)))?.json;
    return json?.name === name ? json.version : undefined;
  }

  #choice(required: boolean): { browser: boolean; require: boolean; conditions: string[] } {
    return { browser: this.#browser, require: required, conditions: this.#conditions };
  }

  async #alias(specifier: string): Promise<string | undefined> {
    const { paths = {}, baseUrl = '.' } = this.#options;
    for (const [pattern, targets] of Object.entries(paths)) {
      const [before = '', after] = pattern.split('*');
      if (
        after === undefined
          ? pattern !== specifier
          : !specifier.startsWith(before) || !specifier.endsWith(after)
      )
        continue;
      const middle = specifier.slice(before.length, specifier.length - (after ?? '').length);
      for (const target of targets) {
        const base = target.startsWith(CONFIG_DIR) ? '' : joinPath('', baseUrl);
        const found = await this.#fileOrFolder(
          joinPath(
            base,
            target.replace(CONFIG_DIR, '.').replace('*', () => middle),
          ),
        );
        if (found !== undefined) return found;
      }
    }
    return undefined;
  }

  async #inPackage(specifier: string, from: string, required: boolean): Promise<string | undefined> {
    const [, name = '', subpath = ''] = /^((?:@[^/]+\/)?[^/]+)(.*)$/s.exec(specifier) ?? [];
    for (let directory = from; ; directory = directoryOf(directory)) {
      const root = joinPath(directory, `node_modules/${name}`);
      const json = await this.#package(root);
      if (json?.exports)
        return this.#target(root, () =>
          resolveExports({ ...json, name }, `.${subpath}`, this.#choice(required)),
        );
      const found = await this.#fileOrFolder(joinPath(root, `.${subpath}`), required);
      if (found !== undefined || directory === '') return found;
    }
  }

  async #target(root: string, targets: () => ReturnType<typeof resolveImports>): Promise<string | undefined> {
    let target: string | undefined;
    try {
      [target] = targets() || [];
    } catch (error) {
      throw new NotExported(`${(error as Error).message}.`);
    }
    if (target === undefined) return undefined;
    return target.startsWith('.') ? this.#file(joinPath(root, target)) : this.#inPackage(target, root, false);
  }

  async #fileOrFolder(path: string, required = false): Promise<string | undefined> {
    const file = await this.#file(path);
    if (file !== undefined) return file;
    const json = await this.#package(path);
    for (const main of [
      this.#conditions.includes('style') && json?.style,
      this.#browser && json?.browser,
      ...(required || this.#asNode ? [json?.main, json?.module] : [json?.module, json?.main]),
      '.',
    ]) {
      if (typeof main !== 'string') continue;
      const found =
        (main !== '.' && (await this.#file(joinPath(path, main)))) ||
        (await this.#file(joinPath(path, `${main}/index`)));
      if (found !== undefined) return found;
    }
    return undefined;
  }

  #file(path: string): Promise<string | undefined> {
    return remember(this.#found, path, async () => {
      // TypeScript has its imports name the file that it would emit.
      const typed = /\.[cm]?js$/.test(path) ? [path.replace(/js$/, 'ts'), path.replace(/js$/, 'tsx')] : [];
      for (const candidate of [path, ...typed, ...ENDINGS.slice(1).map((ending) => path + ending)]) {
        const found = await this.#files.find(candidate);
        if (found !== undefined) return found;
      }
      return undefined;
    });
  }

  async #forBrowser(path: string | undefined): Promise<Resolved> {
    const owner = path === undefined || !this.#browser ? undefined : await this.#owner(directoryOf(path));
    for (const [from, to] of browserMap(owner?.json)) {
      const root = owner?.root as string;
      if (!ENDINGS.some((ending) => joinPath(root, from) + ending === path)) continue;
      return to && this.#fileOrFolder(joinPath(root, to));
    }
    return path;
  }

  /** The nearest package above a folder. One without a name only marks a folder's module type. */
  async #owner(from: string): Promise<{ root: string; json: PackageJson } | undefined> {
    for (let root = from; ; root = directoryOf(root)) {
      const json = await this.#package(root);
      if (json && (json.name || root === '')) return { root, json };
      if (root === '') return undefined;
    }
  }

  #package(root: string): Promise<PackageJson | undefined> {
    return remember(this.#packages, root, () =>
      readJson<PackageJson>(this.#files, joinPath(root, 'package.json')),
    );
  }
}

export async function readJson<T>(files: BundleFiles, path: string): Promise<T | undefined> {
  const text = await files.settings(path);
  try {
    return text === undefined ? undefined : (((await parseJson(text)) ?? undefined) as T | undefined);
  } catch (error) {
    throw new Error(`in ${path}, ${(error as Error).message}`);
  }
}

function remember<T>(cache: Map<string, T>, key: string, make: () => T): T {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key) as T;
}

function browserMap(json: PackageJson | undefined): Map<string, string | false> {
  const entries =
    typeof json?.browser === 'object' && json.browser !== null ? Object.entries(json.browser) : [];
  return new Map(entries.filter(([, to]) => to === false || typeof to === 'string'));
}
