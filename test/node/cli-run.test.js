import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newFolder, origins, plugin, pluginPath, writeFiles } from '../harness/index.js';
import { alcove } from '../harness/processes.js';

const CODE = `export function initialize(ctx) {
  ctx.commands.register('args', (...args) => (console.log('working'), args));
  class Price { cents = 5; toJSON() { return '0.05'; } }
  ctx.commands.register('values', () => [Buffer.of(1), new URL('a:b'), new Headers({ a: 'b' }), new Price()]);
  ctx.commands.register('held', () => ctx.capabilities);
  ctx.commands.register('fetch', async (url) => (await fetch(url)).status);
  ctx.commands.register('fail', () => { throw new Error('it broke'); });
}`;
const capabilities = {
  services: ['notes', 'vault'],
  hooks: { on: ['a'], emit: ['b'] },
  storage: true,
  network: [origins.granted],
  print: true,
};
const tool = () => plugin({ name: 'tool', capabilities }, CODE);

test('a string result is printed as it is, from a folder, a folder of plugins or a glob', async () => {
  const root = await writeFiles(newFolder(), {
    'a/plugin.json': { name: 'a', version: '1.0.0', entry: 'index.js' },
    'a/index.js':
      "export const initialize = (ctx) => ctx.commands.register('greeter.greet', (n) => 'Hello, ' + n + '!');",
  });
  for (const plugins of [pluginPath('greeter'), root, `${root}/*`])
    expect(await alcove(['run', plugins, 'greeter.greet', 'you'])).toEqual({
      code: 0,
      stdout: 'Hello, you!\n',
      stderr: '',
    });
});

test('bytes and web values are printed as JSON, and an instance as --instances says', async () => {
  const { stdout, stderr } = await alcove(['run', await tool(), 'values', '--instances', 'json']);
  expect([JSON.parse(stdout), stderr]).toEqual([[[1], 'a:b', [['a', 'b']], '0.05'], '']);
});

test('arguments are JSON, strings or files, and logs go to stderr', async () => {
  const file = join(await writeFiles(newFolder(), { 'note.md': '\ufeff[1]' }), 'note.md');
  const { stdout, stderr } = await alcove([
    'run',
    await tool(),
    'args',
    '{"a":1}',
    '-2',
    'plain text',
    '"@quoted"',
    `@${file}`,
  ]);
  expect([JSON.parse(stdout), stderr]).toEqual([
    [{ a: 1 }, -2, 'plain text', '@quoted', '[1]'],
    '[tool] working\n',
  ]);
});

test('nothing is granted without --allow or --allow-all', async () => {
  const folder = await tool();
  const held = async (...flags) => JSON.parse((await alcove(['run', folder, 'held', ...flags])).stdout);
  expect(await held()).toEqual({});
  expect(await held('--allow', 'services=notes', '--allow', 'storage', '--allow', 'hooks.on=*')).toEqual({
    services: ['notes'],
    hooks: { on: ['a'] },
    storage: true,
  });
  expect(await held('--allow-all')).toEqual(capabilities);
  const url = `${origins.granted}/echo`;
  expect((await alcove(['run', folder, 'fetch', url, '--allow', `network=${origins.granted}`])).stdout).toBe(
    '200\n',
  );
  expect((await alcove(['run', folder, 'fetch', url, '--allow-all'])).stderr).toContain('ORIGIN_DENIED');
});

test("a failure is one short line, the plugin's frames, and a non-zero exit", async () => {
  const folder = await tool();
  const cases = [
    [[folder, 'fail'], 'it broke (in "tool")'],
    [[folder, 'absent'], 'NOT_FOUND: There is no command "absent".'],
    [[folder, 'args', '@absent.md'], '"absent.md" cannot be read'],
    [[folder, 'args', '--allow', 'servces=a'], '--allow "servces=a"'],
    [['./absent', 'args'], 'no such file or folder'],
    [[`${folder}/z*`, 'args'], 'matches no plugin'],
    [[await plugin({ name: 'a', version: 1 }, ''), 'args'], 'INVALID_MANIFEST'],
  ];
  for (const [args, message] of cases) {
    const { code, stdout, stderr } = await alcove(['run', ...args]);
    expect([code, stdout, stderr.split(/\n(?! {4}at plugin:)/).length, stderr]).toEqual([
      1,
      '',
      2,
      expect.stringContaining(message),
    ]);
  }
});
