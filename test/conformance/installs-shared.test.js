// Two roots on one storage, as two tabs or processes are.
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { newDataDir, rejection, statusOf } from '../harness/index.js';
import { dataOf, installer, MIGRATION, release, versionsOf, watchedStorage } from '../harness/installs.js';
import { failWith } from '../harness/journal.js';

async function pair(options = { dataDir: newDataDir() }, others = options) {
  const [one, two] = [installer(options), installer(others)];
  await one.installs.install(release('1.0.0'));
  await one.run('crm.set', 'n', 21);
  await Promise.all([one, two].map(({ installs }) => installs.restore()));
  return [one, two];
}

const versionIn = ({ host }) => host.plugins.get('crm')?.manifest.version;

test('the other host follows each kind of change', async () => {
  const [{ installs }, other] = await pair();
  await installs.install(release('1.1.0'));
  await expect.poll(() => other.run('crm.version')).toBe('1.1.0');
  await installs.configure('crm', { region: 'eu' });
  await expect.poll(() => other.run('crm.config')).toEqual({ region: 'eu' });
  await installs.disable('crm');
  await expect.poll(() => statusOf(other.host, 'crm')).toBe('disabled');
  await installs.rollback('crm');
  await installs.enable('crm');
  await expect.poll(() => other.run('crm.version')).toBe('1.0.0');
  await installs.install(release('1.0.0', { name: 'mail', lazy: true }));
  await expect.poll(() => statusOf(other.host, 'mail')).toBe('loaded');
  await installs.revoke('mail', '*');
  await installs.uninstall('crm');
  await expect.poll(() => other.host.plugins.list()).toEqual([]);
  expect(other.take().filter((line) => /^(migrate|uninstall)|mail/.test(line))).toEqual([]);
});

test.each([
  ['succeeds', 42, '2.0.0'],
  ['fails', 21, '1.0.0'],
])('calls in the other host wait for a migration that %s', async (outcome, n, version) => {
  const [one, other] = await pair();
  let waiting;
  one.on['migrate from 1.0.0 to crm 2.0.0'] = async () => {
    await expect.poll(other.take).toContain('deactivate crm 1.0.0');
    waiting = Promise.all([
      other.run('crm.get', 'n'),
      other.run('crm.version'),
      other.run('crm.set', 'later', 1),
    ]);
    if (outcome === 'fails') await failWith('No.')();
  };
  await one.installs.install(release('2.0.0', { migrate: MIGRATION })).catch(() => {});
  expect(await waiting).toEqual([n, version, undefined]);
});

test('a host that has not heard of a migration or an uninstall cannot write', async () => {
  const storage = watchedStorage();
  const deaf = { ...storage, get: (scope, key) => (key === 'changes' ? undefined : storage.get(scope, key)) };
  const [one, other] = await pair({ storage }, { storage: deaf });
  await other.run('crm.set', 'old', 'kept');
  let during;
  one.on['migrate from 1.0.0 to crm 2.0.0'] = async () => {
    during = await rejection(other.run('crm.set', 'n', 0));
  };
  await one.installs.install(release('2.0.0', { migrate: MIGRATION }));
  expect(during).toMatchObject({
    code: 'PLUGIN_STOPPED',
    message: expect.stringMatching(/is being updated/),
  });
  expect((await rejection(other.run('crm.set', 'n', 0))).message).toMatch(/has been updated/);
  expect(await dataOf(one.host)).toEqual({ n: 42, new: 'kept' });
  await one.installs.uninstall('crm');
  expect((await rejection(other.run('crm.set', 'n', 0))).message).toMatch(/has been uninstalled/);
  expect(await storage.scopes()).toEqual(['["@installs"]']);
});

test('of two hosts that update at once, one migrates, and other changes at that time are all kept', async () => {
  const [one, two] = await pair();
  const next = release('2.0.0', { migrate: MIGRATION });
  await Promise.all([
    ...[one, two].map(({ installs }) => installs.install(next)),
    one.installs.configure('crm', { a: 1 }),
    two.installs.configure('crm', { b: 2 }),
    one.installs.install(release('1.0.0', { name: 'first' })),
    two.installs.install(release('1.0.0', { name: 'second' })),
  ]);
  expect((await versionsOf(one.installs)).sort()).toEqual(['crm 2.0.0', 'first 1.0.0', 'second 1.0.0']);
  expect([...one.take(), ...two.take()].filter((line) => line.startsWith('migrate'))).toHaveLength(1);
  for (const { run } of [one, two])
    await expect
      .poll(() => Promise.all([run('crm.get', 'n'), run('crm.config')]))
      .toEqual([42, { a: 1, b: 2 }]);
});

test('a host catches up after its storage was away, also on more changes than are listed', async () => {
  const storage = watchedStorage();
  const flaky = watchedStorage();
  for (const method of Object.keys(storage.inner)) flaky.inner[method] = storage.inner[method];
  const [one, other] = await pair({ storage }, { storage: flaky });
  flaky.down = true;
  await one.installs.install(release('1.1.0'));
  const busy = one.tenant('busy');
  await busy.installs.install(release('1.0.0', { enabled: false }));
  for (let count = 0; count < 101; count++) await busy.installs.configure('crm', { count });
  expect(await other.run('crm.version')).toBe('1.0.0');
  flaky.down = false;
  await expect.poll(() => other.run('crm.version')).toBe('1.1.0');
});

test('after any changes at once in two hosts, both run what is listed, and each migration has run once', async () => {
  const count = "await ctx.storage.update('log', (log = []) => [...log, [from, ctx.manifest.version]])";
  const actions = {
    update: ({ installs }, major) => installs.install(release(`${major}.0.0`, { migrate: count })),
    broken: ({ installs }, major) =>
      installs.install(release(`${major}.5.0`, { migrate: `${count}; throw new Error('No.')` })),
    disable: ({ installs }) => installs.disable('crm'),
    enable: ({ installs }) => installs.enable('crm'),
    rollback: ({ installs }) => installs.rollback('crm'),
    uninstall: ({ installs }) => installs.uninstall('crm'),
  };
  const action = fc.tuple(fc.nat(1), fc.constantFrom('update', ...Object.keys(actions)));
  const property = fc.asyncProperty(fc.array(action, { minLength: 5, maxLength: 7 }), async (steps) => {
    const storage = watchedStorage();
    const hosts = await pair({ storage });
    const outcomes = await Promise.allSettled(
      steps.map(([host, name], index) => actions[name](hosts[host], index + 2)),
    );
    for (const { reason } of outcomes)
      expect(reason?.code ?? reason?.message ?? 'ok', reason?.message).toMatch(
        /^(ok|No\.|NOT_FOUND|VERSION_MISMATCH)$/,
      );
    const [install] = await hosts[0].installs.list();
    const expected = install
      ? [install.version, install.enabled ? 'active' : 'disabled']
      : [undefined, undefined];
    for (const each of hosts)
      await expect.poll(() => [versionIn(each), statusOf(each.host, 'crm')]).toEqual(expected);
    const { log = [] } = await dataOf(hosts[0].host);
    expect(log.filter(([, to]) => to.includes('.5.'))).toEqual([]);
    expect(new Set(log.map(([, to]) => to)).size).toBe(log.length);
    if (install) await hosts[0].installs.uninstall('crm');
    await Promise.all(hosts.map(({ host }) => host.shutdown()));
    expect(await storage.scopes()).toEqual(['["@installs"]']);
  });
  await fc.assert(property, { seed: 30, numRuns: 5, endOnFailure: true });
});
