import type { Context, Isolate, Module, Reference } from 'isolated-vm';
import { type Bridge, GUEST_FILE, type IsolateEntryPoints, RANDOM_BYTES } from '../bridge.ts';
import { ivm } from './ivm.ts';
import { compileOwn, webScript } from './scripts.ts';

/** The host's default locale, which is `Intl`'s here too. */
const LANGUAGE = process.env.LC_ALL;

/** Receives an isolate's calls to the runner, once the isolate has been given to a plugin. */
export interface IsolateOwner extends Omit<Bridge, 'script' | 'random'> {
  importModule(specifier: string, referrer: string): Promise<Module>;
  onRejection(thrown: unknown): void;
  /** V8 has lost control of the isolate, and the process cannot go on. */
  onFatalError(message: string): void;
}

export type EntryPoints = { [Name in keyof IsolateEntryPoints]: Reference };

/** An isolate with the guest runtime in it. It can be made ahead of its plugin, and is never reused. */
export class BootedIsolate {
  readonly isolate: Isolate;
  readonly memoryMb: number;
  readonly ready: Promise<{ context: Context; entryPoints: EntryPoints }>;
  owner: IsolateOwner | undefined;

  constructor(memoryMb: number) {
    this.memoryMb = memoryMb;
    this.isolate = new ivm.Isolate({
      memoryLimit: memoryMb,
      onCatastrophicError: (message) => this.owner?.onFatalError(message),
      onUnhandledRejection: (thrown) => this.owner?.onRejection(thrown),
      importModuleDynamically: (specifier, referrer) =>
        this.owner?.importModule(specifier, referrer) ?? Promise.reject(new Error('The sandbox has ended.')),
    });
    this.ready = this.#boot();
    this.ready.catch(() => {});
  }

  async #boot(): Promise<{ context: Context; entryPoints: EntryPoints }> {
    const [context, script] = await Promise.all([
      this.isolate.createContext(),
      compileOwn(this.isolate, 'guest', GUEST_FILE),
    ]);
    const boot = await script.run(context, { reference: true, release: true });
    const bridge: Record<keyof Bridge, unknown> = {
      send: new ivm.Callback((text: string, blobs?: ArrayBuffer[]) => this.owner?.send(text, blobs), {
        ignored: true,
      }),
      // These make the isolate wait for the runner, so a loop around them cannot pile up work here.
      wake: new ivm.Callback((delayMs: number) => this.owner?.wake(delayMs)),
      outOfMemory: new ivm.Callback(() => this.owner?.outOfMemory()),
      script: new ivm.Callback(webScript),
      random: new ivm.Callback(() => crypto.getRandomValues(new Uint8Array(RANDOM_BYTES)).buffer),
      subtle: new ivm.Callback((text: string, bytes: ArrayBuffer) => this.owner?.subtle(text, bytes)),
      askEntry: new ivm.Callback((path: string) => this.owner?.askEntry(path)),
      takeEntry: new ivm.Callback(() => this.owner?.takeEntry()),
    };
    const booted: Reference = await boot.apply(undefined, [bridge, this.memoryMb, LANGUAGE], {
      arguments: { copy: true },
      result: { reference: true },
    });
    // No plugin code has run yet, so these calls cannot block.
    const entry = (name: keyof EntryPoints): Reference => booted.getSync(name, { reference: true });
    const entryPoints = {
      receive: entry('receive'),
      tick: entry('tick'),
      uncaught: entry('uncaught'),
      subtleDone: entry('subtleDone'),
      measure: entry('measure'),
    };
    booted.release();
    boot.release();
    return { context, entryPoints };
  }
}
