// Loaded only for a debugger, which can fetch nothing from a plugin's folder. So each map goes into its module.
import type { ModuleGraph, ModuleRecord } from '@alcove/protocol';
import remapping from '@jridgewell/remapping';
import type { PluginFiles } from './files.ts';
import { textOfDataUrl } from './source-map.ts';
import type { Stacks } from './stacks.ts';

/** Its sources are absolute URLs. */
interface WholeMap {
  version: 3;
  mappings: string;
  names: string[];
  sources: string[];
  sourcesContent: (string | null)[];
}

const LINK = /\/[/*][#@] sourceMappingURL=([^\s*'"`]+)/g;
/** A plugin may be able to read its module's text. So a map brings in only files that it could import anyway. */
const SOURCE_FILE = /\.([cm]?[jt]sx?|vue|svelte)$/;
/** A debugger steps over these. */
const NOT_THE_AUTHORS = /^(alcove|stub):|\/node_modules\//;

const mapped = new WeakMap<ModuleRecord, Promise<ModuleRecord>>();

async function textAt(url: string, files: PluginFiles): Promise<string | undefined> {
  if (url.startsWith('data:')) return textOfDataUrl(url);
  return files.owns(new URL(url)) ? files.settings(files.pathOf(new URL(url))) : undefined;
}

async function completed(text: string, mapUrl: string, files: PluginFiles): Promise<WholeMap> {
  const { mappings, names = [], sources, sourceRoot, sourcesContent } = JSON.parse(text);
  const root = sourceRoot ? sourceRoot.replace(/\/?$/, '/') : '';
  const urls = (sources as string[]).map((source) => new URL(root + source, mapUrl).href);
  const contents = urls.map(
    async (url, index) =>
      sourcesContent?.[index] ??
      ((SOURCE_FILE.test(url) && (await textAt(url, files).catch(() => undefined))) || null),
  );
  return { version: 3, mappings, names, sources: urls, sourcesContent: await Promise.all(contents) };
}

/** The map that a file names. As in stacks, a package's is not followed. */
async function ownMapOf(url: string, source: string, files: PluginFiles): Promise<WholeMap | undefined> {
  const link = [...source.matchAll(LINK)].at(-1)?.[1];
  if (!link || NOT_THE_AUTHORS.test(url)) return undefined;
  const { href } = new URL(link, url);
  const text = await textAt(href, files);
  return text ? completed(text, href.startsWith('data:') ? url : href, files) : undefined;
}

/** A bundle's map leads to the plugin's files, and those may have maps of their own. */
async function mapOfBundle(text: string, url: string, files: PluginFiles): Promise<{ sources: unknown[] }> {
  const map = await completed(text, url, files);
  const inner = new Map<string, WholeMap | undefined>();
  for (const [index, source] of map.sources.entries())
    inner.set(source, await ownMapOf(source, map.sourcesContent[index] ?? '', files).catch(() => undefined));
  return remapping(map, (source, { depth }) => (depth === 1 ? inner.get(source) : null));
}

async function withMap(record: ModuleRecord, files: PluginFiles, stacks: Stacks): Promise<ModuleRecord> {
  const { url, source, kind } = record;
  if (kind || /#(text|bytes)$/.test(url)) return record;
  const bundleMap = stacks.bundleMapOf(url);
  const map = await (bundleMap ? mapOfBundle(bundleMap, url, files) : ownMapOf(url, source, files));
  if (!map) return record;
  const ignoreList = map.sources.flatMap((name, index) => (NOT_THE_AUTHORS.test(`${name}`) ? [index] : []));
  const bytes = new TextEncoder().encode(JSON.stringify({ ...map, ignoreList }));
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return { ...record, source: `${source}\n//# sourceMappingURL=data:application/json;base64,${base64}` };
}

/** A module whose map cannot be read stays as it is, and is debugged as it was built. */
export async function withSourceMaps(
  graph: ModuleGraph,
  files: PluginFiles,
  stacks: Stacks,
): Promise<ModuleGraph> {
  const modules = graph.modules.map((record) => {
    const done = mapped.get(record) ?? withMap(record, files, stacks).catch(() => record);
    mapped.set(record, done);
    return done;
  });
  return { ...graph, modules: await Promise.all(modules) };
}
