import { fileURLToPath } from 'node:url';
import { Host } from 'alcove';
import { add } from './plugin/work.js';

export const PLUGIN = fileURLToPath(new URL('./plugin', import.meta.url));

let plugins = 0;

/** The benchmark's plugin under a new name. */
export function manifest(fields) {
  const capabilities = { services: ['maths'], hooks: { on: ['tick'] } };
  return {
    name: `work${++plugins}`,
    version: '1.0.0',
    entry: 'index.js',
    baseUrl: PLUGIN,
    capabilities,
    ...fields,
  };
}

/** A host with default limits and sandboxes, and `count` running plugins. `add` and the rest call the first. */
export async function startAlcove(count = 1) {
  const host = new Host({
    providers: [{ provide: 'maths', useValue: { add } }],
    grant: ({ capabilities }) => capabilities,
    onError: 'throw',
  });
  const load = async (manifests) => {
    const { ok } = await host.loadPlugins(manifests);
    await host.bootstrapAllAtRoot();
    return ok;
  };
  const [first] = await load(Array.from({ length: count }, () => manifest()));
  const commands = ['add', 'echo', 'calculate', 'compute', 'callBack', 'addOnHost'].map((name) => {
    const id = `${first}.${name}`;
    return [name, (...args) => host.commands.run(id, ...args)];
  });
  return { host, load, first, ...Object.fromEntries(commands), [Symbol.asyncDispose]: () => host.shutdown() };
}
