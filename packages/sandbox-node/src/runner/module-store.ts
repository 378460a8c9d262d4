import type { SentGraph } from '../frames.ts';
import { ModuleCode } from './module-code.ts';
import { WARM_UP_DELAY_MS } from './scripts.ts';

export interface StoredModule {
  url: string;
  /** The URL that the host has resolved each specifier to. */
  imports: [specifier: string, url: string][];
  code: ModuleCode;
}

export interface StoredGraph {
  url: string;
  modules: StoredModule[];
  ahead?: string | undefined;
}

/** By the hash of a module's URL and source. The host decides what is kept. */
const kept = new Map<string, ModuleCode>();

/** Must see every graph that the host sends, in order, even one whose isolate has ended. */
export function receiveGraph({ url, modules, forget, ahead }: SentGraph): StoredGraph {
  const stored = modules.map(({ url, imports, hash, source, warmsUp }) => {
    if (source === undefined) return { url, imports, code: kept.get(hash as string) as ModuleCode };
    const code = new ModuleCode(url, source, hash !== undefined);
    if (hash !== undefined) kept.set(hash, code);
    if (warmsUp) setTimeout(() => code.warmUp(), WARM_UP_DELAY_MS);
    return { url, imports, code };
  });
  for (const hash of forget) kept.delete(hash);
  return { url, modules: stored, ahead };
}
