import guest from 'bundle:@alcove/snippet/main';
import type { ModuleRecord } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import { analyze } from '../catalog/modules/analyze.ts';

const compiler = new LazyPart('compiling snippets', 'default', () => import('./compiler.ts'));

export const ENTRY = 'main.js';
export const COMPILER = 'compiler.js';

const SOURCES: Record<string, () => Promise<string>> = {
  [ENTRY]: async () => `export default ${guest}((specifier) => import(specifier));`,
  [COMPILER]: async () => `export default ${(await compiler.load()).default};`,
};

const records = new Map<string, ModuleRecord>();

/** The code that runs a snippet in its sandbox, or that compiles it there. Every snippet gets the same. */
export async function runtimeModule(base: string, url: string): Promise<ModuleRecord | undefined> {
  const file = [ENTRY, COMPILER].find((name) => url === base + name);
  const text = file && !records.has(url) ? await SOURCES[file]?.() : undefined;
  if (text !== undefined) {
    const { source, dynamicImports } = analyze(text, url);
    records.set(url, { url, source, imports: [], dynamicImports, kind: 'runtime' });
  }
  return records.get(url);
}
