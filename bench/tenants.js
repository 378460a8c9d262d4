// A new tenant's first answer, from each kind of plugin. Alcove and workerd are given the same bundle.
import { Host } from 'alcove';
import { build } from 'esbuild';
import { startWorkerd } from './peers/workerd.js';

async function bundled(file) {
  const { outputFiles } = await build({
    stdin: { contents: `export { add } from './plugin/${file}';`, resolveDir: import.meta.dirname },
    bundle: true,
    external: ['node:*'],
    format: 'esm',
    write: false,
  });
  return outputFiles[0].text;
}

export const KINDS = {
  empty: await bundled('work.js'),
  'web APIs': await bundled('web.js'),
  'zod and marked': await bundled('libraries.js'),
  '`node:crypto`': await bundled('node.js'),
};

/** The milliseconds between one tenant's answer and the next one's start. */
export const PATTERNS = { 'ten in a row': 0, '150 ms apart': 150 };

const ENTRY = `import { add } from './work.js';
export const initialize = (ctx) => ctx.commands.register('work.add', add);`;

function checked(answer) {
  if (answer !== 2) throw new Error('A tenant gave the wrong answer.');
}

/** `add` starts a tenant, which stays, and resolves at its first answer. */
export async function alcoveTenants(code) {
  const host = new Host({ onError: 'throw' });
  const manifest = JSON.stringify({ name: 'work', version: '1.0.0', entry: 'index.js' });
  await host.loadPlugins([{ files: { 'plugin.json': manifest, 'index.js': ENTRY, 'work.js': code } }]);
  const add = async (options) => {
    const tenant = host.createChildHost(options);
    await tenant.bootstrap('all');
    checked(await tenant.commands.run('work.add', 1, 1));
  };
  await add();
  return { add, [Symbol.asyncDispose]: () => host.shutdown() };
}

export async function workerdTenants(code) {
  const workerd = await startWorkerd(code);
  return { ...workerd, add: async () => checked(await workerd.addTenant()) };
}
