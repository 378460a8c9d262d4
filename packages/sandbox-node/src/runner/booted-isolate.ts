import type { Context, Isolate, Module, Reference } from 'isolated-vm';
import { type Bridge, type IsolateEntryPoints, RANDOM_BYTES } from '../bridge.ts';
import type { WebScript } from '../web-scripts.ts';
import { Inspector } from './inspector.ts';
import { ivm } from './ivm.ts';
import { guestScript, webScript, webScriptText } from './scripts.ts';
import { isOn, turnOff } from './speed-up-switches.ts';
import { sizeYoungGeneration } from './v8-flags.ts';

/** The host's default locale, which is `Intl`'s here too. */
const LANGUAGE = process.env.LC_ALL;
/** Scripts that go unused can take a megabyte, which a smaller isolate cannot spare. */
const LEAST_MB_FOR_SCRIPTS = 16;
/** Once they have run, they can take twice that. */
const LEAST_MB_TO_RUN_SCRIPTS = 64;

/** isolated-vm takes no infinite limit. */
export function isolateMb({ memoryMb }: { memoryMb: number }): number {
  return Math.min(memoryMb, 1024 * 1024);
}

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
  readonly inspector: Inspector | undefined;
  readonly ready: Promise<{ context: Context; entryPoints: EntryPoints }>;
  owner: IsolateOwner | undefined;
  /** Those that it has been given, compiled or as text. */
  readonly #webScripts = new Map<WebScript, Promise<void> | undefined>();

  constructor(memoryMb: number, inspected = false) {
    this.memoryMb = memoryMb;
    sizeYoungGeneration(memoryMb);
    this.isolate = new ivm.Isolate({
      memoryLimit: memoryMb,
      inspector: inspected,
      onCatastrophicError: (message) => this.owner?.onFatalError(message),
      onUnhandledRejection: (thrown) => this.owner?.onRejection(thrown),
      importModuleDynamically: (specifier, referrer) =>
        this.owner?.importModule(specifier, referrer) ?? Promise.reject(new Error('The sandbox has ended.')),
    });
    this.inspector = inspected ? new Inspector(this.isolate) : undefined;
    this.ready = this.#boot();
    this.ready.catch(() => {});
  }

  /** Hands in web scripts from their code caches. The guest runs each when its plugin first touches one of its globals. */
  async provide(scripts: WebScript[]): Promise<void> {
    if (this.memoryMb < LEAST_MB_FOR_SCRIPTS || !isOn('scriptsAhead')) return;
    for (const name of scripts)
      if (!this.#webScripts.has(name)) this.#webScripts.set(name, this.#provideOne(name));
    await Promise.all(scripts.map((name) => this.#webScripts.get(name)));
  }

  /** Hands in web scripts and runs them, unless a plugin has taken the isolate by then. */
  async runAhead(scripts: WebScript[]): Promise<void> {
    await this.provide(scripts);
    const { entryPoints } = await this.ready;
    if (
      this.owner ||
      scripts.length === 0 ||
      this.memoryMb < LEAST_MB_TO_RUN_SCRIPTS ||
      !isOn('scriptsAhead')
    )
      return;
    await entryPoints.runScripts.apply(undefined, [scripts], { arguments: { copy: true } }).catch((error) => {
      if (!this.isolate.isDisposed) turnOff('scriptsAhead', error);
    });
  }

  async #provideOne(name: WebScript): Promise<void> {
    // A failed boot is reported by whoever has this isolate.
    const booted = await this.ready.catch(() => undefined);
    if (!booted) return;
    try {
      const script = await webScript(name).compile(this.isolate);
      const run = await script.run(booted.context, { reference: true, release: true });
      booted.entryPoints.provide.applyIgnored(undefined, [name, run.derefInto({ release: true })]);
    } catch (error) {
      // A plugin can end its isolate at any time, which must not slow down the others.
      if (!this.isolate.isDisposed) turnOff('scriptsAhead', error);
    }
  }

  async #boot(): Promise<{ context: Context; entryPoints: EntryPoints }> {
    const [context, script] = await Promise.all([
      this.isolate.createContext({ inspector: this.inspector !== undefined }),
      guestScript.compile(this.isolate),
    ]);
    const boot = await script.run(context, { reference: true, release: true });
    const bridge: Record<keyof Bridge, unknown> = {
      send: new ivm.Callback((text: string, blobs?: ArrayBuffer[]) => this.owner?.send(text, blobs), {
        ignored: true,
      }),
      // These make the isolate wait for the runner, so a loop around them cannot pile up work here.
      wake: new ivm.Callback((delayMs: number) => this.owner?.wake(delayMs)),
      outOfMemory: new ivm.Callback(() => this.owner?.outOfMemory()),
      script: new ivm.Callback((name: unknown) => {
        const text = webScriptText(name);
        if (text) this.#webScripts.set(name as WebScript, undefined);
        return text;
      }),
      random: new ivm.Callback(() => crypto.getRandomValues(new Uint8Array(RANDOM_BYTES)).buffer),
      subtle: new ivm.Callback((text: string, bytes: ArrayBuffer) => this.owner?.subtle(text, bytes)),
      askEntry: new ivm.Callback((path: string) => this.owner?.askEntry(path)),
      ask: new ivm.Callback((text: string, blobs: ArrayBuffer[]) => this.owner?.ask(text, blobs)),
      takeAnswer: new ivm.Callback(() => this.owner?.takeAnswer()),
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
      provide: entry('provide'),
      runScripts: entry('runScripts'),
      prepare: entry('prepare'),
    };
    booted.release();
    boot.release();
    return { context, entryPoints };
  }
}
