// Plugins in memory, and manifests that request nothing.
import { Host } from 'alcove';
import { expect, test } from 'vitest';
import { attempt, createHost, start } from '../harness/index.js';

const inMemory = (manifest, files = { 'index.js': 'export const initialize = () => {};' }) => ({
  files: { 'plugin.json': JSON.stringify({ version: '1.0.0', entry: 'index.js', ...manifest }), ...files },
});

test('`request` speaks only for a manifest without `capabilities`, and `grant` still decides', async () => {
  const plugins = [
    inMemory({ name: 'silent', contributes: { views: ['Sidebar'] } }),
    inMemory({ name: 'explicit', capabilities: {} }),
  ];
  const request = async ({ name }) => ({ views: [`${name}.*`], storage: true });
  const granted = async (options) => {
    const host = createHost(options);
    await host.loadPlugins(plugins);
    return host.plugins.list().map(({ granted }) => granted);
  };
  const grant = { views: ['*'] };
  expect(await granted({ request, grant })).toEqual([{ views: ['silent.*', 'Sidebar'] }, {}]);
  expect(await granted({ grant })).toEqual([{ views: ['Sidebar'] }, {}]);
  expect(await granted({ request })).toEqual([{}, {}]);
  const { failed } = await createHost({ request: () => ({ views: 'all' }) }).loadPlugins(plugins[0]);
  expect(failed[0].error.message).toContain('In `request`');
  expect(() => new Host({ request: {} })).toThrow('must be a function');
});

test('files in memory are bundled, listed and fetched, from a copy that a reload renews', async () => {
  const data = Buffer.from('first');
  const source = inMemory(
    { name: 'p', entry: 'src/index.ts' },
    {
      'src/index.ts': `export const initialize = (ctx: any) => ctx.commands.register('say', async (name: string) =>
        require('./words/' + name) + await (await fetch('../data.txt')).text());`,
      'src/words/en.js': "module.exports = 'the ';",
      'data.txt': data,
    },
  );
  const host = await start([source]);
  data.write('other');
  expect(await host.commands.run('say', 'en.js')).toBe('the first');
  await host.reloadPlugin('p');
  expect(await host.commands.run('say', 'en.js')).toBe('the other');
});

test("libria's `definePlugin` needs no package, and JSX no setting", async () => {
  const code = `import { definePlugin } from '@libria/plugin-loader';
    export default definePlugin({ create: () => ({ api: { tag: () => (<button>Hi</button>).type } }) });`;
  const installed = {
    'node_modules/@libria/plugin-loader/index.js': "export const other = process.versions.node.split('.');",
  };
  const host = await start([
    inMemory(
      { name: 'global', entry: 'index.js' },
      {
        'index.js':
          "globalThis.React = { createElement: () => ({ type: 'theirs' }) }; export { default } from './a.jsx';",
        'a.jsx': code,
      },
    ),
    inMemory({ name: 'bare', entry: 'index.tsx' }, { 'index.tsx': code }),
    inMemory({ name: 'installed', entry: 'index.tsx' }, { 'index.tsx': code, ...installed }),
  ]);
  expect(await host.resolve('global').tag()).toBe('theirs');
  expect([await host.resolve('bare').tag(), await host.resolve('installed').tag()]).toEqual([
    'button',
    'button',
  ]);
});

test.each([
  [{ '../index.js': '' }, {}, 'LOAD_FAILED', 'relative path inside'],
  [{ 'index.js': {} }, {}, 'LOAD_FAILED', 'must be a string'],
  [{ 'index.js': '', './index.js': '' }, {}, 'LOAD_FAILED', 'there already'],
  [{ 'index.js': '', unused: '' }, { limits: { files: 2 } }, 'LIMIT_EXCEEDED', 'limits.files'],
  [
    { 'index.js': '', unused: 'x'.repeat(999) },
    { limits: { codeBytes: 999 } },
    'LIMIT_EXCEEDED',
    'limits.codeBytes',
  ],
  [{ 'index.js': '' }, { trustedKeys: [] }, 'INTEGRITY', 'not signed'],
])('files in memory are refused: %#', async (files, options, code, message) => {
  const { failed } = await attempt([inMemory({ name: 'p' }, files)], options);
  expect(failed).toMatchObject([{ error: { code, message: expect.stringContaining(message) } }]);
});
