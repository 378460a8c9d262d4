import { createHash } from 'node:crypto';
import type { ModuleRecord } from '@alcove/rpc';
import type { ExternalCopy, Isolate, Module } from 'isolated-vm';

type Cached = { cachedData?: ExternalCopy<ArrayBuffer> };

/** A smaller module is compiled as fast as it is looked up. */
const LEAST_LENGTH = 32 * 1024;
/** Of all the sources whose code is kept. */
const MOST_LENGTH = 16 * 1024 * 1024;

/** By the hash of URL and source, the one used longest ago first. V8 itself compares only a source's length. */
const kept = new Map<string, Cached & { length: number }>();
let keptLength = 0;

/**
 * Compiles a module that tenants and restarts may compile again. No plugin code may have run in `isolate`:
 * V8 trusts a cache blindly, and this one goes into other isolates.
 */
export async function compileCached(isolate: Isolate, { url, source }: ModuleRecord): Promise<Module> {
  const { length } = source;
  if (length < LEAST_LENGTH || length > MOST_LENGTH) return isolate.compileModule(source, { filename: url });
  const key = createHash('sha256').update(`${url} `).update(source, 'utf16le').digest('base64');
  const known = kept.get(key);
  const entry = known ?? { length };
  if (!kept.delete(key)) keptLength += length;
  kept.set(key, entry);
  for (const [oldest, { length: freed }] of kept) {
    if (keptLength <= MOST_LENGTH) break;
    kept.delete(oldest);
    keptLength -= freed;
  }
  // Most plugins start once, so the cache is made only on a second start.
  const cache = entry.cachedData
    ? { cachedData: entry.cachedData }
    : { produceCachedData: known !== undefined };
  const module = await isolate.compileModule(source, { filename: url, ...cache });
  entry.cachedData ??= (module as Cached).cachedData;
  return module;
}
