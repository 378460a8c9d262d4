import type { ModuleGraph, ModuleRecord } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { BrowserGraph } from './messages.ts';

const cycleSupport = new LazyPart(
  'modules that import each other',
  'toFunction',
  () => import('./cycle-support.ts'),
);
const bufferScript = new LazyPart('`Buffer`', 'default', () => import('./buffer-script.ts'));
const webSocketScript = new LazyPart('WebSockets', 'default', () => import('./web-socket-script.ts'));

/** Code that makes more code may use any name. `toString('base64')` may be meant for a `Buffer` that it is sent. */
const MAY_USE_BUFFER = /\bBuffer\b|\beval\(|\bnew Function\(|\.toString\(\s*['"`]/;
const MAY_USE_WEB_SOCKET = /\bWebSocket\b|\beval\(|\bnew Function\(/;

/**
 * Prepares module graphs for one guest. A guest runs a module under a blob URL, which cannot exist before
 * the URLs of its imports do. So a module on a cycle, and any that imports one, has to run as a function.
 */
export class Graphs {
  readonly #cyclic = new Set<string>();
  #sentBuffer = false;
  #sentWebSocket = false;
  #last: Promise<unknown> = Promise.resolve();

  /** Resolves in the order of the calls: a graph leaves out the modules of those before it. */
  prepare({ url, modules }: ModuleGraph): Promise<BrowserGraph> {
    const plain = this.#inDependencyOrder(modules);
    const rest = modules.filter((module) => !plain.has(module));
    for (const module of rest) this.#cyclic.add(module.url);
    const graph = this.#last.then(async () => {
      const support = rest.length > 0 ? await cycleSupport.load() : undefined;
      const converted = support ? rest.map(support.toFunction) : [];
      const needsBuffer = !this.#sentBuffer && modules.some(({ source }) => MAY_USE_BUFFER.test(source));
      const buffer = needsBuffer ? (await bufferScript.load()).default : undefined;
      const needsWebSocket =
        !this.#sentWebSocket && modules.some(({ source }) => MAY_USE_WEB_SOCKET.test(source));
      const webSocket = needsWebSocket ? (await webSocketScript.load()).default : undefined;
      this.#sentBuffer ||= needsBuffer;
      this.#sentWebSocket ||= needsWebSocket;
      return { url, modules: [...plain, ...converted], cycles: support?.cyclesScript, buffer, webSocket };
    });
    this.#last = graph.catch(() => {});
    return graph;
  }

  /** The modules that reach no cycle, each after its imports. */
  #inDependencyOrder(modules: ModuleRecord[]): Set<ModuleRecord> {
    const importers = new Map(modules.map(({ url }): [string, ModuleRecord[]] => [url, []]));
    const unmet = new Map<ModuleRecord, number>();
    for (const module of modules) {
      const waitsFor = module.imports.filter(({ url }) => importers.has(url) || this.#cyclic.has(url));
      for (const { url } of waitsFor) importers.get(url)?.push(module);
      unmet.set(module, waitsFor.length);
    }
    const ordered = new Set(modules.filter((module) => unmet.get(module) === 0));
    for (const { url } of ordered) {
      for (const importer of importers.get(url) ?? []) {
        unmet.set(importer, (unmet.get(importer) as number) - 1);
        if (unmet.get(importer) === 0) ordered.add(importer);
      }
    }
    return ordered;
  }
}
