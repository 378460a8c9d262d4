import type { Isolate, Module } from 'isolated-vm';
import type { WebScript } from '../web-scripts.ts';
import { type CachedData, cacheOf, cacheWasRejected } from './code-cache.ts';
import { ivm } from './ivm.ts';
import { isOn, turnOff } from './speed-up-switches.ts';
import { webScriptsUsedBy } from './web-use.ts';

/** `forScripts` depends on the inside of V8, so it is used only with the major releases that the tests run on. */
const KNOWN_V8 = /^1[34]\./.test(process.versions.v8);
/** Where a cache's header has the source's length, and above that a bit that says it is a module. */
const SOURCE_FIELD = 8;
const LENGTH_BITS = 2 ** 29 - 1;
/** With a cache, an isolate has two copies of the source until its next collection. They must be small beside its limit. */
const CHARACTERS_PER_MB = 2 ** 20 / 32;

/**
 * isolated-vm hands V8 a code cache for a script, but not for a module. So a module's cache is marked as a script's, and
 * loaded by `compileScript`. V8 files the result as the module that it is, and `compileModule` then finds it compiled.
 */
function forScripts(module: Module, sourceLength: number): CachedData | undefined {
  const bytes = cacheOf(module)?.copy({ release: true });
  if (!bytes) return void turnOff('moduleCache', 'V8 has made none.');
  const header = Buffer.from(bytes);
  if ((header.readUInt32LE(SOURCE_FIELD) & LENGTH_BITS) !== sourceLength)
    return void turnOff('moduleCache', 'V8 has made one with an unknown header.');
  header.writeUInt32LE(sourceLength, SOURCE_FIELD);
  return new ivm.ExternalCopy(bytes, { transferOut: true });
}

/** Hands V8 a cache from `forScripts`. It never rejects, because `compileModule` works without it. */
async function loadCache(
  isolate: Isolate,
  source: string,
  filename: string,
  cachedData: CachedData,
): Promise<void> {
  let rejected: boolean;
  try {
    const script = await isolate.compileScript(source, { filename, cachedData });
    rejected = cacheWasRejected(script);
    // It must never run: it is not a script.
    script.release();
  } catch (error) {
    // Without the cache, V8 parses the module as a script. Any other error means that the isolate has ended, which a
    // plugin can bring about, and which must not slow down the others.
    rejected = (error as Error).name === 'SyntaxError';
  }
  if (rejected) turnOff('moduleCache', 'V8 has rejected one.');
}

/** A module's source, and what the runner has made from that alone. */
export class ModuleCode {
  readonly webScripts: WebScript[];
  cachedData: CachedData | undefined;
  readonly #kept: boolean;
  readonly #filename: string;
  readonly #source: string;

  /** `kept` says that other isolates may run it too. */
  constructor(url: string, source: string, kept: boolean) {
    this.webScripts = webScriptsUsedBy(source);
    this.#kept = kept;
    this.#filename = url;
    this.#source = source;
    if (kept && !KNOWN_V8)
      turnOff('moduleCache', `Alcove has not been tested with V8 ${process.versions.v8}.`);
  }

  get #cacheable(): boolean {
    return this.#kept && isOn('moduleCache');
  }

  /** The cache is made as the module is compiled, before it runs. So it holds nothing of any tenant. */
  async compile(isolate: Isolate, memoryMb: number): Promise<Module> {
    const [source, filename, cachedData] = [this.#source, this.#filename, this.cachedData];
    if (!this.#cacheable || source.length > memoryMb * CHARACTERS_PER_MB)
      return isolate.compileModule(source, { filename });
    if (!cachedData) {
      const module = await isolate.compileModule(source, { filename, produceCachedData: true });
      this.cachedData ??= forScripts(module, source.length);
      return module;
    }
    const [, module] = await Promise.all([
      loadCache(isolate, source, filename, cachedData),
      isolate.compileModule(source, { filename }),
    ]);
    return module;
  }

  /** Caches it anew from an isolate that has run it, and must never have run a tenant's code. */
  async refreshCache(isolate: Isolate): Promise<void> {
    if (!this.#cacheable) return;
    // V8 finds the module that it has run, with every function that it has compiled since.
    const module = await isolate.compileModule(this.#source, {
      filename: this.#filename,
      produceCachedData: true,
    });
    this.cachedData = forScripts(module, this.#source.length);
  }

  /** For a `runtime` module: caches it anew, with the functions that its `warmUp` runs. */
  async warmUp(): Promise<void> {
    if (!this.#cacheable) return;
    const isolate = new ivm.Isolate();
    try {
      const [module, context] = await Promise.all([
        isolate.compileModule(this.#source, { filename: this.#filename }),
        isolate.createContext(),
      ]);
      await module.instantiate(context, () => module);
      await module.evaluate();
      await context.evalClosure('return $0.default.warmUp()', [module.namespace.derefInto()], {
        result: { promise: true, copy: true },
      });
      await this.refreshCache(isolate);
    } finally {
      isolate.dispose();
    }
  }
}
