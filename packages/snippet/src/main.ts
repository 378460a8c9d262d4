import type { PluginContext } from '@alcove/plugin';
import {
  REPORT_DROPPED,
  type RunSnippet,
  SNIPPET_FILE,
  SNIPPET_SPECIFIER,
  type SnippetConfig,
  TYPESCRIPT_SPECIFIER,
} from '@alcove/protocol/snippets';
import { withCallSites } from './call-sites.ts';
import { mayHaveTypes } from './language.ts';
import type { boot as stripTypes } from './typescript.ts';

type Import = <Default>(specifier: string) => Promise<{ default: Default }>;

/** The part of a plugin's context that does not register anything. */
function contextFor(ctx: PluginContext): object {
  const { commands, hooks, storage, log, env, capabilities } = ctx;
  const { emit, parallel, first, waterfall } = hooks;
  return {
    ...withCallSites({
      commands: { run: commands.run, has: commands.has },
      hooks: { emit, parallel, first, waterfall },
      storage,
    }),
    resolve: (token: string) => withCallSites(ctx.resolve(token)),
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

function runner(importModule: Import): RunSnippet<PluginContext> {
  return async (ctx, bindings, onStripped) => {
    const { sources, ahead } = ctx.config as SnippetConfig;
    const typed = sources.filter(mayHaveTypes);
    if (typed.length > 0) {
      const { default: strip } = await importModule<typeof stripTypes>(TYPESCRIPT_SPECIFIER);
      await onStripped(typed.flatMap(strip));
    }
    defineGlobals({ ctx: contextFor(ctx), ...withCallSites({ fetch: globalThis.fetch, ...bindings }) });
    const specifier = (typed.length === 0 && ahead) || SNIPPET_SPECIFIER;
    const { default: snippet } = await importModule<() => Promise<unknown>>(specifier);
    return snippet().finally(Reflect.get(ctx.log, REPORT_DROPPED));
  };
}

/** Runs a snippet that calls a binding, with nothing behind either. */
function warmUp(): Promise<unknown> {
  const ctx = { config: { sources: [[SNIPPET_FILE, '']] }, commands: {}, hooks: {}, log: {} };
  const tools = { call: async () => {} };
  const importSnippet = async (): Promise<object> => ({ default: tools.call });
  return runner(importSnippet as Import)(ctx as unknown as PluginContext, { tools }, tools.call);
}

/** What a sandbox runs in place of a plugin. The result is called once. */
export function boot(importModule: Import): RunSnippet<PluginContext> {
  return Object.assign(runner(importModule), { warmUp });
}
