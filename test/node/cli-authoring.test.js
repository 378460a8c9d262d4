import { existsSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { newFolder, origins, plugin, serve, start, uniqueId, writeFiles } from '../harness/index.js';
import { ROOT } from '../harness/node.js';
import { alcove } from '../harness/processes.js';

const json = async (args, options) => JSON.parse((await alcove([...args, '--json'], options)).stdout);

const workspace = () =>
  writeFiles(newFolder(), {
    'node_modules/shout/package.json': { name: 'shout', main: 'main.js' },
    'node_modules/shout/main.js': "module.exports = (text) => text + require('mark');",
    'node_modules/mark/index.js': "module.exports = '!';",
    'p/plugin.json': { name: 'p', version: '1.0.0', entry: 'src/index.ts' },
    'p/src/index.ts': `import shout from 'shout'; import { word, late } from './lib/word';
      export const initialize = (ctx: any) => ctx.commands.register('say', async () => shout(await word()) + await late('de'));`,
    'p/src/lib/word.ts': `export const word = async () => (await fetch(new URL('./word.txt', import.meta.url))).text();
      export const late = async (name: string) => (await import('./' + name + '.js')).default;`,
    'p/src/lib/word.txt': 'hi',
    'p/src/lib/de.js': "export default 'de';",
    'p/.env': 'SECRET=1',
  });

test('an archive with a version 1 signature still loads', async () => {
  const fixture = join(ROOT, 'test/fixtures/signed-1');
  const host = await start([join(fixture, 'greeter.zip')], {
    trustedKeys: [readFileSync(join(fixture, 'key.pub'), 'utf8')],
  });
  expect(await host.commands.run('greeter.greet', 'you')).toBe('Hello, you!');
});

test('keygen keeps the private key private and never replaces it', async () => {
  const cwd = newFolder();
  expect((await json(['keygen'], { cwd })).publicKey).toMatch(/^ed25519:[0-9a-f]{64}$/);
  const key = readFileSync(join(cwd, 'alcove.key'), 'utf8');
  expect(statSync(join(cwd, 'alcove.key')).mode & 0o077).toBe(0);
  expect(await alcove(['keygen'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('exists already'),
  });
  expect(readFileSync(join(cwd, 'alcove.key'), 'utf8')).toBe(key);
});

test('pack gives the same bytes in another place and time zone, without secrets', async () => {
  const [first, second] = [join(await workspace(), 'p'), join(await workspace(), 'p')];
  const key = join(first, 'secret');
  const { publicKey } = await json(['keygen', key]);
  utimesSync(join(second, 'src/lib/word.txt'), 1, 1);
  await alcove(['pack', first, '--key', key]);
  await alcove(['pack', second, '--key', key], { env: { ...process.env, TZ: 'Asia/Tokyo' } });
  const [a, b] = [first, second].map((folder) => readFileSync(join(folder, 'p-1.0.0.zip')));
  expect(a.equals(b)).toBe(true);
  expect(Object.keys(unzipSync(a))).toEqual([
    'plugin.json',
    'src/index.js',
    'src/index.js.map',
    'src/lib/de.js',
    'src/lib/word.txt',
  ]);
  expect(await alcove(['run', join(first, 'p-1.0.0.zip'), 'say', '--trust', publicKey])).toMatchObject({
    stdout: 'hi!de\n',
  });
  expect((await alcove(['run', first, 'say', '--trust', publicKey])).stderr).toContain('INTEGRITY');
});

test('a build with hoisted packages and assets runs from a disk and from a URL', async () => {
  const { out, files } = await json(['build', join(await workspace(), 'p')]);
  const id = uniqueId();
  for (const file of files) await serve(`/${id}/${file}`, readFileSync(join(out, file)));
  for (const source of [out, `${origins.plugins}/${id}/`])
    expect(await (await start([source])).commands.run('say')).toBe('hi!de');
  await writeFiles(out, { 'src/index.js': 'export {};' });
  expect((await json(['check', out])).problems).toMatchObject([{ code: 'INTEGRITY' }]);
});

test("a built plugin's errors point into its sources", async () => {
  const code =
    "type A = 1;\n\nexport const initialize = (ctx: any) => ctx.commands.register('f', () => {\n console.log(new Error('x').stack); });";
  const { out } = await json(['build', await plugin({ name: 'p', entry: 'src/a.ts' }, { 'src/a.ts': code })]);
  expect((await alcove(['run', out, 'f'])).stderr).toContain('src/a.ts:4');
});

test('build names the chain of imports that leads to a missing package', async () => {
  const folder = await plugin('p', {
    'index.js': "import './a.js';",
    'a.js': "import 'dep';",
    'node_modules/dep/index.js': "import 'gone';",
  });
  const { code, stderr } = await alcove(['build', folder]);
  expect(code).toBe(1);
  expect(stderr).toContain('"gone" is not in');
  expect(stderr).toContain('index.js → a.js → node_modules/dep/index.js');
});

test("build replaces its own output and never the user's files", async () => {
  const folder = await plugin('p', { 'index.js': 'export {};', 'mine/index.js': 'mine' });
  await alcove(['build', folder]);
  await writeFiles(folder, { 'dist/notes.txt': 'mine' });
  expect((await alcove(['build', folder])).code).toBe(0);
  expect(existsSync(join(folder, 'dist/notes.txt'))).toBe(true);
  expect((await alcove(['build', folder, '--out', join(folder, 'mine')])).code).toBe(1);
  expect(readFileSync(join(folder, 'mine/index.js'), 'utf8')).toBe('mine');
});

test('check reports every problem at once, and list gives the starting order', async () => {
  const manifest = (name, fields) => ({ name, version: '1.0.0', entry: 'index.js', ...fields });
  const folder = await writeFiles(newFolder(), {
    'a/plugin.json': manifest('a', {
      dependsOn: ['b'],
      capabilities: { storage: true },
      contributes: { commands: ['a.x\u001b[2J'] },
    }),
    'a/index.js': "console.log('RAN');",
    'b/plugin.json': manifest('b'),
    'b/index.js': 'for (;;);',
  });
  expect(await alcove(['check', folder])).toEqual({
    code: 0,
    stdout: 'b 1.0.0\n  asks for nothing\na 1.0.0\n  depends on b *\n  asks to keep data of its own\n',
    stderr: '',
  });
  expect((await alcove(['list', folder])).stdout).toBe(
    'b 1.0.0\na 1.0.0\n  depends on b *\n  command a.x\\u001b[2J\n',
  );
  await writeFiles(folder, {
    'c/plugin.json': manifest('c', { version: 'one', lazy: 'yes' }),
    'd/plugin.json': manifest('d', { dependsOn: ['absent'] }),
    'd/index.js': '',
  });
  const { code, stdout } = await alcove(['check', folder, '--json']);
  expect(code).toBe(1);
  expect(JSON.parse(stdout).problems.map((problem) => problem.code)).toEqual([
    'INVALID_MANIFEST',
    'INVALID_MANIFEST',
    'DEPENDENCY_MISSING',
  ]);
});

test('the JSON Schema accepts and refuses manifests', async () => {
  const { z } = await import('zod');
  const generated = JSON.parse(readFileSync(join(ROOT, 'dist/plugin.schema.json'), 'utf8'));
  // zod has no form for `not`.
  delete generated.properties.name.not;
  const schema = z.fromJSONSchema(generated);
  const manifest = {
    name: 'a',
    version: '1.0.0',
    entry: 'a.js',
    dependsOn: { b: '^1' },
    capabilities: { storage: true, env: ['x'] },
  };
  expect(schema.safeParse(manifest).success).toBe(true);
  for (const wrong of [
    { entry: undefined },
    { capabilities: { storage: 'yes' } },
    { contributes: { routes: 1 } },
  ])
    expect(schema.safeParse({ ...manifest, ...wrong }).success).toBe(false);
});

test('check says a schedule in words, and names a bad expression', async () => {
  const withCron = (cron) =>
    writeFiles(newFolder(), {
      'plugin.json': {
        name: 'crm',
        version: '1.0.0',
        entry: 'index.js',
        contributes: {
          commands: ['crm.sync'],
          schedules: [{ command: 'crm.sync', cron, timeZone: 'Europe/Berlin' }],
        },
      },
      'index.js': '',
    });
  expect((await alcove(['check', await withCron('30 9 * * 1-5')])).stdout).toBe(
    'crm 1.0.0\n  asks to run crm.sync at 09:30, Monday through Friday (Europe/Berlin)\n',
  );
  const { code, stderr } = await alcove(['check', await withCron('0 25 * * *')]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/INVALID_MANIFEST.*"0 25 \* \* \*"/)]);
});

test("build, pack, check and list keep an application's contributions and a command's further fields", async () => {
  const contributes = { commands: [{ id: 'p.bold', icon: 'bold' }], menus: [{ command: 'p.bold' }] };
  const folder = await plugin({ name: 'p', lazy: true, contributes }, 'export function initialize() {}');
  const contributions = { menus: z.array(z.object({ command: z.string() })) };
  for (const command of ['build', 'pack']) {
    const { out } = await json([command, folder]);
    const host = await start([out], { contributions });
    expect(host.contributions.list('menus')).toEqual([{ plugin: 'p', value: contributes.menus }]);
    expect(host.commands.list()).toEqual([{ id: 'p.bold', icon: 'bold', plugin: 'p' }]);
  }
  expect(await json(['check', folder])).toMatchObject({ plugins: [{ contributes }], problems: [] });
  expect(await alcove(['check', folder])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('"p" contributes "menus", which this host neither checks nor uses'),
  });
  expect((await alcove(['list', folder])).stdout).toContain('menus, for the application');
});
