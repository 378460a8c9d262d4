import { expect, test } from 'vitest';
import { hits, newDataDir, origins, plugin, rejection, serve, statusOf, uniqueId } from '../harness/index.js';
import {
  dataOf,
  GRANT,
  installer,
  MIGRATION,
  release,
  versionsOf,
  watchedStorage,
  withData,
} from '../harness/installs.js';
import { failWith } from '../harness/journal.js';
import { key, signed } from '../harness/signed.js';

test('an install runs at once, and again in the next host with its consent, config and choices', async () => {
  const dataDir = newDataDir();
  const asked = [];
  const consent = (manifest, context) => {
    asked.push([manifest.name, context]);
    return { services: ['journal'], storage: manifest.name === 'crm' };
  };
  const first = installer({ dataDir, consent });
  const info = await first.installs.install(release('1.0.0', { migrate: '', config: { size: 1 } }));
  expect(info).toEqual({ name: 'crm', version: '1.0.0', enabled: true, granted: GRANT, config: {} });
  expect(first.take()).toEqual([
    'migrate from undefined to crm 1.0.0',
    'initialize crm 1.0.0',
    'activate crm 1.0.0',
  ]);
  await first.run('crm.set', 'a', 1);
  await first.installs.configure('crm', { since: new Date(0) });
  await first.installs.install(release('1.0.0', { name: 'narrow' }));
  await first.installs.install(release('1.0.0', { name: 'off' }));
  await first.installs.disable('off');
  const list = await first.installs.list();
  await first.host.shutdown();

  const { host, installs, run, take } = installer({ dataDir, consent });
  expect(await installs.list()).toEqual(list);
  expect(await installs.restore()).toEqual({ ok: ['crm', 'narrow'], failed: [] });
  expect(asked).toEqual(['crm', 'narrow', 'off'].map((name) => [name, { previous: undefined }]));
  expect(take().filter((line) => /migrate|off/.test(line))).toEqual([]);
  expect([await run('crm.keys'), await run('crm.config')]).toEqual([['a'], { size: 1, since: new Date(0) }]);
  expect(await rejection(run('narrow.set', 'a', 1))).toMatchObject({ code: 'CAPABILITY_DENIED' });
  expect(statusOf(host, 'off')).toBe('disabled');
  await installs.enable('off');
  expect(await run('off.version')).toBe('1.0.0');
});

test('an update drains the old version, migrates, and then takes the calls that have waited', async () => {
  const { host, installs, run, take } = await withData();
  const call = run('crm.copy', 'go', 'called');
  const update = installs.install(
    release('2.0.0', { migrate: `${MIGRATION}; await ctx.storage.update('called', (was) => was + '!')` }),
  );
  // Once a new call waits, the update has begun to drain.
  await expect
    .poll(() =>
      Promise.race([run('crm.version'), new Promise((resolve) => setTimeout(resolve, 200, 'waits'))]),
    )
    .toBe('waits');
  expect(take()).toEqual([]);
  const waiting = Promise.all([run('crm.get', 'n'), run('crm.version')]);
  await host.storage('crm').set('go', 'late');
  await Promise.all([call, update]);
  expect(await waiting).toEqual([42, '2.0.0']);
  expect(take()).toEqual([
    'deactivate crm 1.0.0',
    'migrate from 1.0.0 to crm 2.0.0',
    'initialize crm 2.0.0',
    'activate crm 2.0.0',
  ]);
  expect(await dataOf(host)).toEqual({ n: 42, new: 'kept', go: 'late', called: 'late!' });
});

test.each(['migrate from 1.0.0 to', 'activate'])(
  'if "%s" fails, the old version and its data are as they were',
  async (step) => {
    const { host, installs, run, on } = await withData();
    on[`${step} crm 2.0.0`] = failWith('Not today.');
    expect(await rejection(installs.install(release('2.0.0', { migrate: MIGRATION })))).toMatchObject({
      message: 'Not today.',
    });
    expect([await versionsOf(installs), await run('crm.version')]).toEqual([['crm 1.0.0'], '1.0.0']);
    await run('crm.set', 'later', true);
    expect(await dataOf(host)).toEqual({ n: 21, old: 'kept', later: true });
  },
);

test('a rollback runs the version before on the data of today, and a lower version is refused', async () => {
  const { host, installs, run, take } = await withData();
  await installs.install(release('2.0.0', { migrate: MIGRATION }));
  expect(await rejection(installs.install(release('1.0.0')))).toMatchObject({
    code: 'VERSION_MISMATCH',
    plugin: 'crm',
  });
  take();
  await installs.rollback('crm');
  expect(take()).toEqual(['deactivate crm 2.0.0', 'initialize crm 1.0.0', 'activate crm 1.0.0']);
  await run('crm.set', 'later', true);
  expect(await dataOf(host)).toEqual({ n: 42, new: 'kept', later: true });
  expect(await rejection(installs.rollback('crm'))).toMatchObject({ code: 'NOT_FOUND' });
  // The data has been migrated once already.
  await installs.install(release('2.0.1', { migrate: '' }));
  expect(take()).toContain('migrate from 2.0.0 to crm 2.0.1');
});

test('an uninstall runs `uninstall`, which cannot prevent it, and leaves nothing in storage', async () => {
  const storage = watchedStorage();
  const { host, installs, on, take } = await withData({ storage });
  await installs.install(release('1.1.0'));
  take();
  let seen;
  on['uninstall crm 1.1.0'] = async () => {
    seen = await dataOf(host);
    throw new Error('I stay.');
  };
  await installs.uninstall('crm');
  expect([take(), seen]).toEqual([['deactivate crm 1.1.0', 'uninstall crm 1.1.0'], { n: 21, old: 'kept' }]);
  expect([await installs.list(), host.plugins.list(), host.commands.list()]).toEqual([[], [], []]);
  expect([await storage.scopes(), await storage.keys('["@installs"]')]).toEqual([
    ['["@installs"]'],
    ['changes'],
  ]);
  expect(await rejection(installs.uninstall('crm'))).toMatchObject({ code: 'NOT_FOUND' });
});

test('data that an uninstall has kept is migrated when the plugin comes back', async () => {
  const { host, installs, take } = await withData();
  await installs.uninstall('crm', { keepData: true });
  await installs.install(release('2.0.0', { migrate: MIGRATION }));
  expect(take()).toContain('migrate from 1.0.0 to crm 2.0.0');
  expect(await dataOf(host)).toEqual({ n: 42, new: 'kept' });
});

test('a revoked version is ended at once, and is refused from then on', async () => {
  const dataDir = newDataDir();
  const { host, installs, run, take } = await withData({ dataDir });
  await installs.install(release('1.1.0'));
  const stuck = rejection(run('crm.call', () => new Promise(() => {})));
  take();
  await installs.revoke('crm', '>=1.1.0 <2');
  expect([host.plugins.list(), take()]).toEqual([[], []]);
  expect(await stuck).toMatchObject({ code: 'INTEGRITY' });
  for (const refused of [installs.install(release('1.2.0')), installs.enable('crm')].map(rejection))
    expect(await refused).toMatchObject({ code: 'INTEGRITY', plugin: 'crm' });
  await host.shutdown();

  const next = installer({ dataDir });
  expect(await next.installs.restore()).toMatchObject({
    ok: [],
    failed: [{ plugin: 'crm', error: { code: 'INTEGRITY' } }],
  });
  expect(await next.installs.list()).toMatchObject([{ version: '1.1.0', error: { code: 'INTEGRITY' } }]);
  await next.installs.rollback('crm');
  expect([await next.run('crm.version'), await next.run('crm.get', 'n')]).toEqual(['1.0.0', 21]);
});

test('a restore asks no server, also for what the plugin imports later or from another origin', async () => {
  const [dataDir, id] = [newDataDir(), uniqueId()];
  const remote = `${origins.granted}/${id}/remote.js?id=${id}`;
  const javascript = { 'content-type': 'text/javascript' };
  await serve(`/${id}/remote.js`, 'export default "remote";', javascript);
  await serve(`/${id}/later.js`, 'export default "later";', javascript);
  await serve(
    `/${id}/index.js`,
    `import remote from '${remote}';
     export const initialize = (ctx) => ctx.commands.register('words', async () => [remote, (await import('./later.js')).default]);`,
    javascript,
  );
  const capabilities = { imports: [origins.granted] };
  await serve(
    `/${id}/plugin.json`,
    JSON.stringify({ name: 'served', version: '1.0.0', entry: 'index.js', capabilities }),
  );
  const first = installer({ dataDir, grant: capabilities });
  await first.installs.install(`${origins.plugins}/${id}/`);
  await first.host.shutdown();
  expect(await hits(id)).toHaveLength(1);

  // This host may not read from the plugin's server at all.
  const { installs, run } = installer({ dataDir, grant: capabilities, trustedOrigins: [] });
  expect(await installs.restore()).toEqual({ ok: ['served'], failed: [] });
  expect([await run('words'), await hits(id)]).toMatchObject([['remote', 'later'], { length: 1 }]);
  const narrow = installer({ dataDir, grant: {} });
  expect((await narrow.installs.restore()).failed).toMatchObject([{ error: { code: 'ORIGIN_DENIED' } }]);
});

test("a lazy plugin's code is read when it starts, and its signature is checked again", async () => {
  const storage = watchedStorage();
  const options = { storage, trustedKeys: [key] };
  const first = installer(options);
  expect(await rejection(first.installs.install(release('1.0.0')))).toMatchObject({ code: 'INTEGRITY' });
  await first.installs.install(await signed({ lazy: true, contributes: { commands: ['word'] } }));
  expect(statusOf(first.host, 'signed')).toBe('loaded');

  storage.reads.length = 0;
  const { installs, run } = installer(options);
  expect(await installs.restore()).toEqual({ ok: ['signed'], failed: [] });
  expect(storage.reads).not.toContain('body:0');
  expect(await run('word')).toBe('signed');
  expect(storage.reads).toContain('body:0');

  const distrusting = installer({ storage, trustedKeys: [key.replace(/.$/, '0')] });
  expect((await distrusting.installs.restore()).failed).toMatchObject([
    { plugin: 'signed', error: { code: 'INTEGRITY' } },
  ]);
});

test("a class's `migrate` and `uninstall` run too, and its folder's other files are kept", async () => {
  const { installs, take } = installer();
  const code = `export default class {
    word = 'class';
    initialize() {}
    migrate(ctx) { return ctx.resolve('journal').write('migrate', this.word); }
    async uninstall(ctx) { return ctx.resolve('journal').write(await (await fetch(new URL('./bye.txt', import.meta.url))).text(), this.word); }
  }`;
  await installs.install(
    await plugin({ name: 'classy', capabilities: GRANT }, { 'index.js': code, 'bye.txt': 'bye' }),
  );
  await installs.uninstall('classy');
  expect(take()).toEqual(['migrate class', 'bye class']);
});
