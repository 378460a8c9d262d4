import type { PluginContext } from '@alcove/plugin';
import { defineLazily } from '@alcove/plugin/guest/lazy-global';
import {
  COMPILER_SPECIFIER,
  type CompiledSource,
  type LeftBehind,
  REPORT_DROPPED,
  SNIPPET_AHEAD,
  SNIPPET_FILE,
  SNIPPET_SPECIFIER,
  type SnippetConfig,
  type SnippetGuest,
  type SnippetRunner,
  type SnippetSource,
} from '@alcove/protocol/snippets';
import { Bindings } from './bindings.ts';
import type { boot as compiler } from './compiler/index.ts';
import { needsCompiler } from './language.ts';
import { WebCalls } from './web-calls.ts';
import { Work } from './work.ts';

type Import = <Default>(specifier: string) => Promise<{ default: Default }>;
type Body = () => Promise<unknown>;
type Guest = SnippetGuest<PluginContext>;

/** With the engine's ten frames, an error from deep inside a library would lack the snippet's line. */
const STACK_FRAMES = 50;

/** The part of a plugin's context that does not register anything. */
function contextFor(ctx: PluginContext, bindings: Bindings): object {
  const { commands, hooks, storage, log, env, capabilities } = ctx;
  const { emit, parallel, gather, first, waterfall } = hooks;
  const calls = {
    commands: { run: commands.run, has: commands.has },
    hooks: { emit, parallel, gather, first, waterfall },
  };
  return {
    ...bindings.wrap({ ...calls, storage }, 'ctx'),
    resolve: (token: string) => bindings.wrap(ctx.resolve(token), `${token}`),
    log,
    env,
    capabilities,
  };
}

function defineGlobals(values: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(values)) {
    if (Reflect.defineProperty(globalThis, name, { value, writable: true, configurable: true })) continue;
    throw new TypeError(`\`bindings.${name}\` cannot replace the global of that name. Give it another name.`);
  }
}

class Runner implements SnippetRunner<PluginContext> {
  readonly #import: Import;
  readonly #ended: Promise<string[]>;
  #onEnd: ((cutOff: Promise<string[]>) => void) | undefined;

  constructor(importModule: Import) {
    this.#import = importModule;
    this.#ended = new Promise((resolve) => {
      this.#onEnd = resolve;
    });
  }

  async run(
    guest: Guest,
    given: Record<string, unknown>,
    leftBehind: LeftBehind[],
    onCompiled: (compiled: CompiledSource[]) => Promise<void>,
  ): Promise<unknown> {
    const { ctx } = guest;
    const { sources, names, ahead, settle, sequential } = ctx.config as SnippetConfig;
    const unplain = sources.filter(needsCompiler);
    const compiled = unplain.length > 0 ? (await this.#compiler()).compile(unplain, Object.keys(given)) : [];
    if (compiled.length > 0) await onCompiled(compiled);

    const snippet = sources.at(-1) as SnippetSource;
    const work = new Work(guest, sequential);
    const web = new WebCalls(work);
    const bindings = new Bindings((name, begin) => work.call(name, begin, web.watchClassOf), leftBehind);
    for (const { code } of settle ? sources : [snippet]) web.watchUsedBy(code);
    if (settle) web.watchLoaded();
    // The build puts it in this file, where it then runs only on demand.
    if (!sequential || !snippet.strict) (await import('./support.ts')).defineSupport(guest, work, names);
    defineLazily('ctx', () => contextFor(ctx, bindings));
    defineGlobals(bindings.wrap({ fetch: globalThis.fetch, ...given }, ''));
    Reflect.set(Error, 'stackTraceLimit', STACK_FRAMES);
    try {
      const body = await this.#body(compiled.length === 0 ? ahead : undefined);
      const value = await body();
      await (settle ? work.settled() : work.lastTurns());
      Reflect.get(ctx.log, REPORT_DROPPED)();
      this.#onEnd?.(work.end());
      return value;
    } catch (thrown) {
      Reflect.get(ctx.log, REPORT_DROPPED)();
      if (thrown instanceof Error) throw thrown;
      work.end();
      throw await this.#errorFor(
        thrown,
        guest,
        (compiled.find(({ file }) => file === SNIPPET_FILE) ?? snippet).code,
      );
    }
  }

  finish(): Promise<string[]> {
    return this.#ended;
  }

  /** Runs a snippet that calls a binding, with nothing behind either. */
  async warmUp(): Promise<unknown> {
    const call = async (): Promise<void> => {};
    const sources = [{ file: SNIPPET_FILE, code: 'await a(b < c)', strict: true }];
    const ctx = { config: { sources, names: [] }, commands: {}, hooks: {}, log: { [REPORT_DROPPED]: call } };
    const guest = {
      ctx,
      pending: { size: 0 },
      pause: call,
      finishTicks: call,
      rejectionsEnd: () => Promise.reject(REPORT_DROPPED).catch(call),
    };
    const importSnippet = async (): Promise<object> => ({ default: Reflect.get(globalThis, 'tools').call });
    const runner = new Runner(importSnippet as Import);
    await runner.run(guest as unknown as Guest, { tools: { call } }, [], call);
    return runner.finish();
  }

  /** `ahead` is the URL of the snippet as it was written, if that is what is to run. */
  async #body(ahead: string | undefined): Promise<Body> {
    const ready: Body | undefined = ahead && Reflect.get(globalThis, Symbol.for(SNIPPET_AHEAD));
    return ready || (await this.#import<Body>(ahead ?? SNIPPET_SPECIFIER)).default;
  }

  async #compiler(): Promise<typeof compiler> {
    return (await this.#import<typeof compiler>(COMPILER_SPECIFIER)).default;
  }

  /** A value that is no error has no stack, so the statement that has thrown it is looked for in the code. */
  async #errorFor(thrown: unknown, guest: Guest, code: string): Promise<Error> {
    const { message } = Object(thrown);
    const text =
      typeof message === 'string'
        ? message
        : Object(thrown) === thrown
          ? guest.inspect(thrown, 4)
          : String(thrown);
    const error = new Error(text, { cause: thrown });
    const place = await this.#compiler().then(
      ({ findThrow }) => findThrow(code, thrown),
      () => undefined,
    );
    error.stack = place ? `    at ${SNIPPET_FILE}:${place}` : '';
    return error;
  }
}

/** What a sandbox runs in place of a plugin. */
export function boot(importModule: Import): SnippetRunner<PluginContext> {
  return new Runner(importModule);
}
