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
  for (const hash of forget) kept.delete(hash);
  return { url, modules: stored, ahead };
}

export function webScriptsOf({ modules }: StoredGraph): WebScript[] {
  return [...new Set(modules.flatMap(({ code }) => code.webScripts))];
}
