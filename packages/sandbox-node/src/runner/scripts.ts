import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Copy, ExternalCopy, Isolate, Script } from 'isolated-vm';
import { GUEST_FILE } from '../bridge.ts';
import { WEB_SCRIPTS, type WebScript } from '../web-scripts.ts';
import { type CodeCache, ivm, type WithCache } from './ivm.ts';
import { flagChanges } from './v8-flags.ts';

/** A warm-up waits this long, so that it takes no time from the plugin that is starting. */
export const WARM_UP_DELAY_MS = 200;

/** One of the package's own scripts, with a code cache of this runner's own making. */
class OwnScript {
  readonly #source: string;
  readonly #filename: string;
  #cache: CodeCache | undefined;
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

  compile(isolate: Isolate): Promise<Script> {
    const cachedData = this.#cache;
    if (cachedData) return isolate.compileScript(this.#source, { filename: this.#filename, cachedData });
    return this.#compileAndCache(isolate, false);
  }

  /**
   * Makes the cache anew from an isolate that has run the script, and must never have run a plugin. V8 finds the
   * script there, with every function that it has compiled since.
   */
  async refreshCache(isolate: Isolate): Promise<void> {
    for (const before = this.#cache; this.#cache === before; ) await this.#compileAndCache(isolate, true);
  }

  async #compileAndCache(isolate: Isolate, replace: boolean): Promise<Script> {
    const changes = flagChanges();
    const options = { filename: this.#filename, produceCachedData: true };
    const script: WithCache<Script> = await isolate.compileScript(this.#source, options);
    if (changes === flagChanges() && (replace || !this.#cache)) this.#cache = script.cachedData;
    return script;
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
