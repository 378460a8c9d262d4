import { expect, test } from 'vitest';
import { attempt, sleep, start, writeFiles } from '../harness/index.js';
import {
  createJournal,
  failWith,
  journalled,
  journalledManifest,
  journalledPlugin as make,
  statuses,
} from '../harness/journal.js';

async function setUp() {
  const journal = createJournal();
  const folder = await make('a');
  const host = await start([folder, make('b', { dependsOn: ['a@^1'] }), make('other')], journal.options);
  journal.take();
  await writeFiles(folder, { 'index.js': journalled(2) });
  return { journal, folder, host };
}

test('a reload swaps the code, with dependents stopped around it', async () => {
  const { journal, host } = await setUp();
  await host.reloadPlugin('a');
  expect(journal.take()).toEqual([
    'initialize a',
    'deactivate b',
    'destroy b',
    'deactivate a',
    'destroy a',
    'activate a',
    'initialize b',
    'activate b',
  ]);
  await expect(host.commands.run('b.ask.a')).resolves.toBe(2);
  expect((await host.hooks.emit('roll:call')).results).toEqual(['a', 'b', 'other']);
});

test.each([
  ['a syntax error', { 'index.js': 'export function initialize( {' }, 'LOAD_FAILED'],
  ['a broken manifest', { 'plugin.json': '{ "name": ' }, 'INVALID_MANIFEST'],
  ['another name', { 'plugin.json': journalledManifest('renamed') }, 'INVALID_MANIFEST'],
  [
    'a version that a dependent refuses',
    { 'plugin.json': journalledManifest('a', { version: '2.0.0' }) },
    'VERSION_MISMATCH',
  ],
  ['a cycle', { 'plugin.json': journalledManifest('a', { dependsOn: ['b'] }) }, 'DEPENDENCY_CYCLE'],
  [
    'a failing initialize',
    { 'index.js': "export function initialize() { throw Object.assign(new Error(), { code: 'E_NEW' }); }" },
    'E_NEW',
  ],
  [
    "another plugin's command",
    { 'index.js': "export const initialize = (ctx) => ctx.commands.register('other.count', () => 0);" },
    'DUPLICATE',
  ],
])('after a new version with %s, the old one is still serving', async (_case, files, code) => {
  const { journal, folder, host } = await setUp();
  await host.commands.run('a.count');
  await writeFiles(folder, files);
  await expect(host.reloadPlugin('a')).rejects.toMatchObject({ code });
  await expect(host.commands.run('a.count')).resolves.toBe(2);
  expect([journal.take(), statuses(host)]).toEqual([[], { a: 'active', b: 'active', other: 'active' }]);
});

test('if the new version fails to activate, the old code comes back', async () => {
  const { journal, host } = await setUp();
  journal.on['activate a'] = () => delete journal.on['activate a'] && failWith('no')();
  await expect(host.reloadPlugin('a')).rejects.toMatchObject({ code: 'E_TEST' });
  await expect(host.commands.run('b.ask.a')).resolves.toBe(1);
  expect(statuses(host)).toEqual({ a: 'active', b: 'active', other: 'active' });
});

test('no call or event is lost during a reload', async () => {
  const { host } = await setUp();
  let reloading = true;
  const keep = async (call) => {
    const seen = new Set();
    while (reloading) seen.add(String(await call()));
    return [...seen.add(String(await call()))];
  };
  const callers = [
    keep(() => host.commands.run('a.version')),
    keep(() => host.commands.run('b.ask.a')),
    keep(async () => (await host.hooks.emit('roll:call')).results),
  ];
  await host.reloadPlugin('a');
  reloading = false;
  await expect(Promise.all(callers)).resolves.toEqual([['1', '2'], ['1', '2'], ['a,b,other']]);
});

test.each(['deactivate b', 'deactivate a', 'activate a'])(
  'no call or event is lost while `%s` waits for a service',
  async (step) => {
    const { journal, host } = await setUp();
    const entered = Promise.withResolvers();
    journal.on[step] = () => entered.resolve() ?? sleep(0);
    const reloaded = host.reloadPlugin('a');
    await entered.promise;
    const [version, { results }] = await Promise.all([
      host.commands.run('b.ask.a'),
      host.hooks.emit('roll:call'),
    ]);
    expect([version, results]).toEqual([2, ['a', 'b', 'other']]);
    await reloaded;
  },
);

test('a step that calls back into the host does not hold up a reload', async () => {
  const { journal, host } = await setUp();
  for (const step of ['deactivate a', 'activate a', 'deactivate b', 'activate b'])
    journal.on[step] = async () => void (await host.hooks.emit('roll:call'));
  await host.reloadPlugin('a');
  expect([host.lines, statuses(host)]).toEqual([[], { a: 'active', b: 'active', other: 'active' }]);
});

test('a reload mends a failed plugin, and its dependents start', async () => {
  const journal = createJournal();
  const folder = await writeFiles(await make('a'), {
    'index.js': "export function initialize() { throw new Error('no'); }",
  });
  const { host } = await attempt([folder, make('b', { dependsOn: ['a'] })], journal.options);
  expect(statuses(host)).toEqual({ a: 'failed', b: 'failed' });
  await host.reloadPlugin('a', await make('a'));
  expect(statuses(host)).toEqual({ a: 'active', b: 'active' });
});
