import { type BundleFiles, directoryOf, joinPath, OutsideFolder } from '@alcove/host';
import { quote } from '@alcove/protocol';
import { CONFIG_DIR, type CompilerOptions, NotExported, Resolver, readJson } from './resolver.ts';

interface Tsconfig {
  extends?: unknown;
  compilerOptions?: CompilerOptions;
}

/** A cycle, too, ends here. */
const MOST_FILES = 50;

/** A plugin's `tsconfig.json`, with what it takes from the files that it `extends`. */
export class CompilerSettings {
  options: CompilerOptions = {};
  /** The `extends` that name no file in the plugin's folder. A plugin is often deployed without those. */
  readonly unread: string[] = [];
  readonly #files: BundleFiles;
  #count = 0;
  /** The folders of the files that set `baseUrl` and `paths`, which those are relative to. */
  #baseUrlIn = '';
  #pathsIn = '';

  private constructor(files: BundleFiles) {
    this.#files = files;
  }

  static async read(files: BundleFiles): Promise<CompilerSettings> {
    const settings = new CompilerSettings(files);
    await settings.#add('tsconfig.json');
    const { baseUrl } = settings.options;
    settings.options.baseUrl =
      typeof baseUrl === 'string' ? below(settings.#baseUrlIn, baseUrl) : settings.#pathsIn;
    return settings;
  }

  async #add(path: string): Promise<void> {
    if (++this.#count > MOST_FILES) throw new Error(`in ${quote(path)}, "extends" leads in a circle.`);
    const config = await readJson<Tsconfig>(this.#files, path);
    for (const specifier of [config?.extends].flat()) {
      if (typeof specifier !== 'string') continue;
      const base = await this.#find(specifier, path);
      if (base) await this.#add(base);
      else this.unread.push(specifier);
    }
    const own = config?.compilerOptions ?? {};
    if (own.baseUrl !== undefined) this.#baseUrlIn = directoryOf(path);
    if (own.paths !== undefined) this.#pathsIn = directoryOf(path);
    this.options = { ...this.options, ...own };
  }

  async #find(specifier: string, from: string): Promise<string | undefined> {
    const resolver = new Resolver(this.#files, {});
    const isRelative = specifier.startsWith('.');
    for (const candidate of [
      specifier,
      `${specifier}.json`,
      ...(isRelative ? [] : [`${specifier}/tsconfig.json`]),
    ]) {
      try {
        const found = isRelative
          ? await this.#files.find(joinPath(directoryOf(from), candidate))
          : await resolver.resolve(candidate, from, true);
        if (found && (isRelative || found.endsWith('.json'))) return found;
      } catch (error) {
        if (!(error instanceof OutsideFolder || error instanceof NotExported)) throw error;
      }
    }
    return undefined;
  }
}

function below(directory: string, path: string): string {
  if (path.startsWith(CONFIG_DIR)) return `.${path.slice(CONFIG_DIR.length)}`;
  return directory === '' ? path : `${directory}/${path}`;
}
