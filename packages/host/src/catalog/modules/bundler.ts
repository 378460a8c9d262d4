/** A plugin's folder as a bundler may see it. Every read is confined, counted and checked. */
export interface BundleFiles {
  /** The path with links followed, or `undefined` if there is no such file. */
  find(path: string): Promise<string | undefined>;
  /** As `PluginFolder.list`. It is empty where there is none. */
  list(directory: string): Promise<string[]>;
  /** The text of a module. */
  source(path: string): Promise<string>;
  /** The bytes of a file that is imported as data. */
  bytes(path: string): Promise<Uint8Array>;
  /** The text of a file that is not code, such as a `package.json`. */
  settings(path: string): Promise<string | undefined>;
  urlOf(path: string): string;
}

export interface BundleRequest {
  entry: string;
  files: BundleFiles;
  /** Whether packages get their builds for Node. */
  asNode: boolean;
  /** The URL of the module that already stands for a file, which must not be bundled a second time. */
  loaded(path: string): string | undefined;
  /** The bundle's modules get URLs under this one. */
  outputUrl: string;
}

export interface GeneratedModule {
  source: string;
  /** A source map, whose sources are the URLs of the plugin's files. */
  map?: string | undefined;
  /** In place of a map: the URL of the one file that it holds, how far its first line has moved, and its lines. */
  wraps?: { file: string; shift: number; lines: number };
}

export interface Bundle {
  /** ES modules by URL. They import each other, URLs, `alcove/plugin` and Node's modules. */
  modules: Map<string, GeneratedModule>;
  /** The module that stands for a file, for the entry at least. */
  urls: Map<string, string>;
}

/** Turns TypeScript, CommonJS and `node_modules` into ES modules. */
export type Bundler = (request: BundleRequest) => Promise<Bundle>;

/** A bundle has no files, so its `import()` names the importing file: this, that URL, a space, the specifier. */
export const IMPORT_FROM = 'alcove-from:';
