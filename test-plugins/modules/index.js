import { count, increment } from './lib/counter.js';
import settings from './lib/settings.json' with { type: 'json' };
import { awaited } from './lib/slow.js';
import { url } from './lib/where.js';

export function initialize(ctx) {
  const commands = {
    live: () => [count, increment(), count],
    json: () => settings,
    awaited: () => awaited,
    urls: () => [import.meta.url, url],
    load: async (specifier) => ({ ...(await import(specifier)) }),
    shared: async (name) => (await import(`./lib/${name}.js`)).count === count,
    cycle: async () => (await import('./fixtures/main.js')).report(),
  };
  for (const [name, handler] of Object.entries(commands)) ctx.commands.register(`modules.${name}`, handler);
}
