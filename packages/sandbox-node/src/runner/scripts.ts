import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ExternalCopy, Isolate, Script } from 'isolated-vm';
import { WEB_SCRIPTS } from '../web-scripts.ts';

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

/** Makes the cache anew from an isolate that has run the script, and must never have run a plugin. */
export async function refreshCache(isolate: Isolate, name: string, filename: string): Promise<void> {
  const known = scripts.get(name);
  if (!known) return;
  // V8 finds the script that it has run, with every function that it has compiled since.
  const script = await isolate.compileScript(known.source, { filename, produceCachedData: true });
  known.cachedData = (script as { cachedData?: ExternalCopy<ArrayBuffer> }).cachedData ?? known.cachedData;
}

const webScripts = new Map<string, string>();

/**
 * An isolate asks for one of these in the middle of a task, when nothing can be compiled into it from here.
 * So it gets the text, and no code cache.
 */
export function webScript(name: unknown): string | undefined {
  if (typeof name !== 'string' || !Object.hasOwn(WEB_SCRIPTS, name)) return undefined;
  if (!webScripts.has(name)) webScripts.set(name, readFileSync(join(__dirname, 'web', `${name}.js`), 'utf8'));
  return webScripts.get(name);
}
