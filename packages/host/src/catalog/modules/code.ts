import {
  builtInName,
  type FolderEntry,
  type ModuleGraph,
  type ModuleRecord,
  messageOf,
  printable,
  quote,
} from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { Permissions } from '../../capabilities/permissions.ts';
import { checkpointOf } from '../../network/checkpoint.ts';
import type { Network } from '../../network/network.ts';
import { position } from '../manifest/text.ts';
import { OutsideFolder } from '../sources/folder.ts';
import { type Analysis, analyze } from './analyze.ts';
import type { BuiltIns } from './builtins.ts';
import { type Bundler, IMPORT_FROM } from './bundler.ts';
import { looksLikeCommonJs } from './commonjs.ts';
import type { PluginFiles } from './files.ts';
import { OUTSIDE, OwnFiles, READ_AHEAD_URL } from './own-files.ts';
import { PLUGIN_SOURCE, PLUGIN_URL } from './plugin-module.ts';
import { isProvided, kindOf, NODE_ENTRY_URL } from './provided.ts';
import {
  type GivenModules,
  type KnownModules,
  NeedsBundling,
  namesPackage,
  resolveImport,
} from './specifiers.ts';
import { Stacks } from './stacks.ts';

const bundling = new LazyPart('CommonJS', 'addBundle', () => import('./for-node.ts'));
const forNode = new LazyPart("Node's modules", 'providedSource', () => import('./for-node.ts'));
const inlineMaps = new LazyPart('debugging', 'withSourceMaps', () => import('./inline-maps.ts'));

interface Module {
  /** The same object for every sandbox, which can therefore remember what it has made from it. */
  record: ModuleRecord;
  /** The URLs outside the folder that it was read through. */
  via: string[];
}

interface CodeResources {
  network: Network;
  platform: { builtIns: BuiltIns; canWait: boolean; bundle?: Bundler };
  given?: GivenModules;
}

/** The errors that name the import which led to them. */
const placed = new WeakSet<Error>();
const TYPED = /\.([cm]?tsx?|jsx)$/;
/** Stylesheets, images and fonts, for which a bundler makes modules, and addons, which it explains. */
const ASSET = /\.(css|svg|a?png|jpe?g|gif|webp|avif|bmp|ico|woff2?|[ot]tf|mp[34]|m4a|ogg|wav|webm|node)$/i;

/**
 * One version of a plugin's code. The host reads every module and hands the source in, so this is the one
 * import policy for all sandboxes. What was read once is kept: a restart and every tenant run those bytes.
 */
export class PluginCode {
  readonly stacks: Stacks;
  readonly ownFiles: OwnFiles;
  readonly #files: PluginFiles;
  readonly #builtIns: BuiltIns;
  readonly #canWait: boolean;
  readonly #asNode: boolean;
  readonly #network: Network;
  readonly #bundler: Bundler | undefined;
  readonly #entryPath: string;
  readonly #modules = new Map<string, Module>();
  readonly #bundled = new Map<string, string>();
  readonly #generated = new Map<string, string>();
  /** One import is read at a time, so that two cannot make two copies of a file. */
  #reading: Promise<unknown> = Promise.resolve();
  readonly #known: KnownModules;
  #bundles = 0;

  constructor(
    files: PluginFiles,
    entryPath: string,
    asNode: boolean,
    { network, platform, given }: CodeResources,
  ) {
    this.stacks = new Stacks(files);
    this.ownFiles = new OwnFiles(files);
    this.#files = files;
    this.#known = { files, given, generated: this.#generated, bundled: this.#bundled };
    this.#entryPath = entryPath;
    this.#network = network;
    this.#asNode = asNode;
    this.#builtIns = platform.builtIns;
    this.#canWait = platform.canWait;
    this.#bundler = platform.bundle;
  }

  get entryUrl(): string {
    return this.#files.urlOf(this.#entryPath);
  }

  get folderUrl(): string {
    return this.#files.base;
  }

  owns(url: URL): boolean {
    return this.#files.owns(url);
  }

  /** What `fs` finds at a path that a sandbox has sent. */
  async entryAt(path: string, permissions: Permissions, maxBytes: number): Promise<FolderEntry> {
    return (await forNode.load()).entryAt(path, this.#files, permissions, maxBytes);
  }

  async withSourceMaps(graph: ModuleGraph): Promise<ModuleGraph> {
    return (await inlineMaps.load()).withSourceMaps(graph, this.#files, this.stacks);
  }

  /** The graph that starts the plugin. */
  async entryGraph(permissions: Permissions, delivered = new Set<string>()): Promise<ModuleGraph> {
    const entry = await this.graph(this.entryUrl, this.entryUrl, permissions, delivered);
    if (this.#asNode) this.#generated.set(NODE_ENTRY_URL, (await forNode.load()).nodeEntrySource(entry.url));
    const ahead = this.#known.given?.ahead;
    const second = this.#asNode ? NODE_ENTRY_URL : ahead;
    if (!second) return entry;
    const { url, modules } = await this.graph(second, this.entryUrl, permissions, delivered);
    return { url: this.#asNode ? url : entry.url, modules: [...modules, ...entry.modules], ahead };
  }

  /** The module that `specifier` names, with all that it imports, except what is in `delivered`. */
  graph(
    specifier: string,
    referrer: string,
    permissions: Permissions,
    delivered = new Set<string>(),
  ): Promise<ModuleGraph> {
    const graph = this.#reading.then(async () => {
      const [, from = referrer, name = specifier] = specifier.startsWith(IMPORT_FROM)
        ? (/^[^:]+:(\S+) (.*)$/s.exec(specifier) ?? [])
        : [];
      const base = URL.canParse(from) && !from.startsWith('alcove:') ? from : this.entryUrl;
      const { url, modules } = await this.#read(name, base, permissions, delivered);
      for (const module of modules) {
        this.#modules.set(module.record.url, module);
        delivered.add(module.record.url);
      }
      // An `import()` may name CommonJS later, when the page is offline. If this download fails, that import tries again.
      if (modules.some(({ record }) => !record.kind && record.dynamicImports.length > 0))
        await bundling.load().catch(() => {});
      return { url, modules: modules.map(({ record }) => record) };
    });
    this.#reading = graph.catch(() => {});
    return graph;
  }

  async #read(
    specifier: string,
    referrer: string,
    permissions: Permissions,
    delivered: Set<string>,
  ): Promise<{ url: string; modules: Module[] }> {
    if (await this.#isPackage(specifier, referrer)) throw this.#files.failure(namesPackage(specifier));
    const root = resolveImport({ specifier, referrer, dynamic: true }, this.#known, permissions);
    try {
      return { url: root, modules: await this.#crawl(root, permissions, delivered) };
    } catch (error) {
      if (!(error instanceof NeedsBundling)) throw error;
      const url = await this.#bundle(root, error, permissions);
      return { url, modules: await this.#crawl(url, permissions, delivered) };
    }
  }

  async #crawl(root: string, permissions: Permissions, delivered: Set<string>): Promise<Module[]> {
    // For each module, what names the place of the import that first led to it.
    const seen = new Map<string, ((error: unknown) => never) | undefined>([[root, undefined]]);
    const modules: Module[] = [];
    for (let wave = delivered.has(root) ? [] : [root]; wave.length > 0; ) {
      // What is read ahead for `fs` depends on all the other modules.
      const postponed = wave.length > 1 && wave.includes(READ_AHEAD_URL) ? READ_AHEAD_URL : undefined;
      if (wave.length === 1 && wave[0] === READ_AHEAD_URL) await this.#readAhead(modules);
      const read = await Promise.all(
        wave
          .filter((url) => url !== postponed)
          .map((url) => this.#modules.get(url) ?? this.#module(url, permissions).catch(seen.get(url))),
      );
      wave = postponed ? [postponed] : [];
      for (const module of read) {
        // A tenant with a narrower grant shares what the root has read, but not its right to it.
        for (const url of module.via) permissions.requireOrigin('imports', new URL(url));
        modules.push(module);
        const { record } = module;
        for (const { url, start } of record.imports) {
          if (seen.has(url)) continue;
          if (!delivered.has(url)) wave.push(url);
          seen.set(url, (error) => this.#throwAtImport(error, record.url, record.source, start));
        }
      }
    }
    return modules;
  }

  async #readAhead(found: Module[]): Promise<void> {
    if (this.#canWait || this.#generated.has(READ_AHEAD_URL)) return;
    const own = [...this.#modules.values(), ...found]
      .map(({ record }) => record)
      .filter(({ url }) => this.owns(new URL(url)));
    const sources = new Map(own.map(({ url, source }) => [this.#name(url), source]));
    const { readAheadSource } = await forNode.load();
    this.#generated.set(READ_AHEAD_URL, await readAheadSource(this.#files, sources));
  }

  /** Whether the bare name of one of Node's modules means a package in the plugin's folder. */
  async #isPackage(specifier: string, referrer: string): Promise<boolean> {
    if (!builtInName(specifier) || !this.owns(new URL(referrer))) return false;
    return (await forNode.load()).isInstalled(this.#files, this.#name(referrer), specifier);
  }

  async #module(href: string, permissions: Permissions): Promise<Module> {
    const record = await this.#known.given?.runtimeModule(href);
    if (record) return { record, via: [] };
    const given = await this.#known.given?.read(href, this.stacks);
    if (given !== undefined) this.#generated.set(href, given);
    if (this.#generated.has(href) || isProvided(href)) {
      const source =
        this.#generated.get(href) ??
        (href === PLUGIN_URL
          ? PLUGIN_SOURCE
          : await (await forNode.load()).providedSource(href, this.#builtIns));
      if (source === undefined) throw this.#files.failure(`there is no module at ${quote(href)}.`);
      const mayRequire = !isProvided(href) && (this.#asNode || source.includes('createRequire'));
      const imports = mayRequire ? (await forNode.load()).importsForRequires(source, this.#asNode) : '';
      return this.#link(href, href, this.#analyze(source + imports, href), [], permissions);
    }
    const url = new URL(href);
    if (!this.#files.owns(url)) {
      const file = await this.#files.download(
        href.split('#')[0] as string,
        this.#network,
        checkpointOf(permissions, 'imports', this),
      );
      const source = this.#sourceOf(url, file.bytes);
      await this.stacks.addFile(href, source);
      return this.#link(href, file.url, this.#analyze(source, file.url), [href, file.url], permissions);
    }
    const path = this.#files.pathOf(url);
    const isData = url.hash === '#text' || url.hash === '#bytes';
    if (!isData && (TYPED.test(path) || ASSET.test(path)))
      throw new NeedsBundling(`${quote(path)} is not plain JavaScript. Build the plugin first.`);
    const bytes = await this.#files.read(path, true).catch((error) => {
      throw error instanceof OutsideFolder ? permissions.refuseUrl('imports', href, OUTSIDE) : error;
    });
    if (!bytes) throw new NeedsBundling(`it has no file ${quote(path)}.`);
    if (url.search || url.hash) this.#files.count(href, bytes.length);
    const source = this.#sourceOf(url, bytes);
    let analysis = this.#analyze(source, href, path);
    if (!analysis.isModule && looksLikeCommonJs(path, analysis.source))
      throw new NeedsBundling(`${quote(path)} is CommonJS.`, { cause: path });
    const namesBuiltIn = analysis.imports.some(({ specifier }) => builtInName(specifier));
    if (!isData && (this.#bundler || this.#asNode || namesBuiltIn)) {
      const { assertNeedsNoPackage, addedImports } = await forNode.load();
      await assertNeedsNoPackage(analysis, { path, source }, this.#files, !!this.#bundler);
      const imports = addedImports(analysis, path, this.#asNode);
      if (imports) analysis = this.#analyze(source + imports, href, path);
    }
    await this.stacks.addFile(href, source);
    return this.#link(href, href, analysis, [], permissions);
  }

  #sourceOf(url: URL, bytes: Uint8Array): string {
    if (url.hash === '#bytes') return `export default new Uint8Array([${bytes.join()}]);`;
    const text = this.#files.text(this.#name(url.href), bytes);
    if (url.hash === '#text') return `export default ${JSON.stringify(text)};`;
    return url.pathname.endsWith('.json') ? `export default JSON.parse(${JSON.stringify(text)});` : text;
  }

  #analyze(source: string, url: string, path?: string): Analysis {
    try {
      return analyze(source, url, path);
    } catch (error) {
      throw this.#files.failure(`in ${quote(this.#name(url))}, ${messageOf(error)}.`);
    }
  }

  #name(url: string): string {
    return this.#files.owns(new URL(url)) ? this.#files.pathOf(new URL(url)) : url;
  }

  /** `base` differs from `url` after a redirect. */
  #link(
    url: string,
    base: string,
    { source, imports, dynamicImports }: Analysis,
    via: string[],
    permissions: Permissions,
  ): Module {
    const resolved = imports.map(({ type, ...found }) => {
      try {
        return { ...found, url: resolveImport({ ...found, referrer: base, type }, this.#known, permissions) };
      } catch (error) {
        return this.#throwAtImport(error, url, source, found.start);
      }
    });
    const kind = kindOf(url, this.#known.given !== undefined);
    return { record: { url, source, imports: resolved, dynamicImports, kind }, via };
  }

  /** Adds the place of the import that has failed to the error's message, unless that names one already. */
  #throwAtImport(error: unknown, importer: string, source: string, offset: number): never {
    if (
      error instanceof Error &&
      !placed.has(error) &&
      !this.#generated.has(importer) &&
      !isProvided(importer)
    )
      error.message += printable(
        ` It is imported in ${quote(this.#name(importer))}, ${position(source, offset)}.`,
      );
    if (error instanceof Error) placed.add(error);
    throw error;
  }

  async #bundle(root: string, reason: NeedsBundling, permissions: Permissions): Promise<string> {
    const entry = this.#files.owns(new URL(root)) ? this.#files.pathOf(new URL(root)) : undefined;
    if (entry === undefined || !(this.#bundler || reason.cause === entry))
      throw this.#files.failure(reason.message);
    const { addBundle } = await bundling.load();
    return addBundle(
      {
        entry,
        asNode: this.#asNode,
        outputUrl: `${this.#files.base}.bundle/${++this.#bundles}/`,
        loaded: (path) => this.#bundled.get(path) ?? this.#modules.get(this.#files.urlOf(path))?.record.url,
      },
      { files: this.#files, stacks: this.stacks, generated: this.#generated, bundled: this.#bundled },
      permissions,
      this.#bundler,
    );
  }
}
