import { fileURLToPath } from 'node:url';
import { Host } from 'alcove';
import { build } from 'esbuild';
import { createModel } from './model.js';

const PLUGINS = fileURLToPath(new URL('./plugins/', import.meta.url));

const GRANTS = {
  agent: { storage: true, commands: ['orders.lookup', 'orders.refund'] },
  structured: { services: ['model'] },
  orders: { storage: true },
};

/** A plugin sees its own folder only. Its author would ship it bundled, or with a node_modules of its own. */
function bundle(name) {
  const [entry, outfile] = [`${PLUGINS}${name}/index.js`, `${PLUGINS}${name}/dist/index.js`];
  return build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    format: 'esm',
    // nearley requires these only for `@include`, which `structured` refuses.
    external: ['fs', 'path'],
    sourcemap: true,
    sourcesContent: false,
  });
}

export async function startHost(model, options) {
  await Promise.all(['agent', 'structured'].map(bundle));
  const host = new Host({
    providers: [{ provide: 'model', useValue: createModel(model) }],
    grant: ({ name }) => GRANTS[name],
    // One call covers several turns of a model.
    limits: { callMs: 300_000 },
    onError: 'throw',
    ...options,
  });
  await host.loadPlugins([PLUGINS]);
  await host.bootstrapAllAtRoot();
  return host;
}
