import type { Plugin, PluginContext } from '@alcove/plugin';
import type { SnippetRunner } from '@alcove/protocol';

/** A plugin that does what most do as they start and answer, and then what a snippet does. */
export const boot: Plugin & SnippetRunner<PluginContext> = {
  async initialize(ctx) {
    const service = ctx.resolve<{ method(value: unknown): Promise<unknown> }>('service');
    ctx.commands.register('run', async (value: unknown, callback?: (value: unknown) => unknown) =>
      service.method((await callback?.(value)) ?? value),
    );
    ctx.hooks.on('event', service.method);
    await new Promise((resolve) => setTimeout(resolve));
  },
  async run({ ctx }, bindings) {
    return [ctx.config, await (bindings.tools as { call(): unknown }).call()];
  },
  finish: async () => [],
};
