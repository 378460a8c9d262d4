// It needs all that a host loads from its installed files: esbuild, the runner, web globals and undici.
import type { PluginContext } from 'alcove/plugin';

export function initialize(ctx: PluginContext): void {
  ctx.commands.register('typed.post', async (url: string) => {
    await ctx.storage.set('greeting', 'Hello');
    const response = await fetch(url, { method: 'POST', body: await ctx.storage.get<string>('greeting') });
    return (await response.json()).body;
  });
}
