import type { ModuleKind } from '@alcove/protocol';
import type { SentGraph, SentModule } from '../frames.ts';
import type { WebScript } from '../web-scripts.ts';
import { ModuleCode } from './module-code.ts';

export interface StoredModule {
  url: string;
  /** The URL that the host has resolved each specifier to. */
  imports: [specifier: string, url: string][];
  code: ModuleCode;
  kind?: ModuleKind | undefined;
}

export interface StoredGraph {
  url: string;
  modules: StoredModule[];
  ahead?: string | undefined;
}

/** By the hash of a module's URL and source. The host decides what is kept. */
const kept = new Map<string, ModuleCode>();
/** Node's modules by URL, of which there are only so many. */
const builtIns = new Map<string, StoredModule>();

function codeOf({ url, hash, source }: SentModule): ModuleCode {
  if (source === undefined) return kept.get(hash as string) as ModuleCode;
  const code = new ModuleCode(url, source, hash !== undefined);
  if (hash !== undefined) kept.set(hash, code);
  return code;
}

/** Must see every graph that the host sends, in order, even one whose isolate has ended. */
export function receiveGraph({ url, modules, forget, ahead }: SentGraph): StoredGraph {
  const stored = modules.map((module) => ({
    url: module.url,
    imports: module.imports,
    kind: module.kind,
    code: codeOf(module),
  }));
  for (const module of stored) if (module.kind === 'builtIn') builtIns.set(module.url, module);
  for (const hash of forget) kept.delete(hash);
  return { url, modules: stored, ahead };
}

/** The graph of an `import()` leaves out what its isolate already has. Another isolate needs those modules too. */
export function withEarlierBuiltIns(modules: StoredModule[]): StoredModule[] {
  const all = new Map(modules.map((module) => [module.url, module]));
  for (const { imports } of all.values())
    for (const [, url] of imports) {
      const earlier = builtIns.get(url);
      if (earlier && !all.has(url)) all.set(url, earlier);
    }
  return [...all.values()];
}

export function webScriptsOf({ modules }: StoredGraph): WebScript[] {
  return [...new Set(modules.flatMap(({ code }) => code.webScripts))];
}
