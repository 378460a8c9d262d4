import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Copy, ExternalCopy, Isolate, Script } from 'isolated-vm';
import { GUEST_FILE } from '../bridge.ts';
import { WEB_SCRIPTS, type WebScript } from '../web-scripts.ts';
import { type CachedData, cacheOf, cacheWasRejected } from './code-cache.ts';
import { ivm } from './ivm.ts';
import { isOn, turnOff } from './speed-up-switches.ts';

/** One of the package's own scripts. */
class OwnScript {
  cachedData: CachedData | undefined;
  readonly #source: string;
  readonly #filename: string;
  #shared: ExternalCopy<string> | undefined;

  constructor(path: string, filename: string) {
    this.#source = readFileSync(join(__dirname, path), 'utf8');
    this.#filename = filename;
  }

  /** Arrives in an isolate as a string, whose characters all isolates share. */
  get text(): Copy<string> {
    this.#shared ??= new ivm.ExternalCopy(this.#source);
    return this.#shared.copyInto();
  }

  async compile(isolate: Isolate): Promise<Script> {
    if (!isOn('scriptCache')) return this.#compile(isolate, {});
    const { cachedData } = this;
    const script = await this.#compile(isolate, cachedData ? { cachedData } : { produceCachedData: true });
    if (!cachedData) this.cachedData ??= this.#cacheOf(script);
    else if (cacheWasRejected(script)) turnOff('scriptCache', `V8 has rejected that of ${this.#filename}.`);
    return script;
  }

  /** Caches it anew from an isolate that has run it, and must never have run a plugin. */
  async refreshCache(isolate: Isolate): Promise<void> {
    if (!isOn('scriptCache')) return;
    // V8 finds the script that it has run, with every function that it has compiled since.
    this.cachedData = this.#cacheOf(await this.#compile(isolate, { produceCachedData: true }));
  }

  #cacheOf(script: Script): CachedData | undefined {
    const cache = cacheOf(script);
    if (!cache) turnOff('scriptCache', `V8 has made none for ${this.#filename}.`);
    return cache;
  }

  #compile(isolate: Isolate, options: object): Promise<Script> {
    return isolate.compileScript(this.#source, { filename: this.#filename, ...options });
  }
}

export const guestScript = new OwnScript('guest.js', GUEST_FILE);

const webScripts = new Map<WebScript, OwnScript>();

export function webScript(name: WebScript): OwnScript {
  const script = webScripts.get(name) ?? new OwnScript(`web/${name}.js`, `alcove:${name}`);
  webScripts.set(name, script);
  return script;
}

/** For an isolate that needs a script in the middle of a task. It gets the text, and no code cache. */
export function webScriptText(name: unknown): Copy<string> | undefined {
  return typeof name === 'string' && Object.hasOwn(WEB_SCRIPTS, name)
    ? webScript(name as WebScript).text
    : undefined;
}
