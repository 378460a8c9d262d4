import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ExternalCopy, Isolate, Script } from 'isolated-vm';

const scripts = new Map<string, { source: string; cachedData?: ExternalCopy<ArrayBuffer> | undefined }>();

/** Compiles one of the package's own scripts, through a code cache of this runner's own making. */
export async function compileOwn(isolate: Isolate, name: string, filename: string): Promise<Script> {
  const known = scripts.get(name) ?? { source: readFileSync(join(__dirname, `${name}.js`), 'utf8') };
  scripts.set(name, known);
  const { source, cachedData } = known;
  const script = await isolate.compileScript(
    source,
    cachedData ? { filename, cachedData } : { filename, produceCachedData: true },
  );
  known.cachedData ??= (script as { cachedData?: ExternalCopy<ArrayBuffer> }).cachedData;
  return script;
}
