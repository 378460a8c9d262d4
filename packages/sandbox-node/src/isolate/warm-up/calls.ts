import type { Plugin } from '@alcove/plugin';

/** A plugin that does what most do as they start and answer. */
export const boot: Plugin = {
  async initialize(ctx) {
    const service = ctx.resolve<{ method(value: unknown): Promise<unknown> }>('service');
    ctx.commands.register('run', async (value: unknown, callback?: (value: unknown) => unknown) =>
      service.method((await callback?.(value)) ?? value),
    );
    ctx.hooks.on('event', service.method);
    await new Promise((resolve) => setTimeout(resolve));
  },
};
