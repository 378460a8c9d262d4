import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { serve } from 'alcove/cluster';
import { installsOf } from 'alcove/installs';
import { test } from '../harness/cluster.js';
import { newDataDir, origins, plugin, rejection } from '../harness/index.js';
import { dataOf, installer, MIGRATION, release, versionsOf } from '../harness/installs.js';
import { ROOT } from '../harness/node.js';
import { node } from '../harness/processes.js';
import { key, signed } from '../harness/signed.js';

const OLD = [['crm 1.1.0'], '1.1.0', { n: 21, old: 'kept' }];
const NEW = [['crm 2.0.0'], '2.0.0', { n: 42, new: 'kept' }];
const NONE = [[], 'NOT_FOUND', {}];

/** Each tenant's code differs, so that each change has its own code to store and to remove. */
const releaseFor = (tenant, version, migrate) => release(version, { migrate, more: `// ${tenant}` });

// Storage changes only by a write. So a kill after each write reaches every state that a kill can leave.
test.for([
  ['an update', OLD, NEW, (id) => ['install', releaseFor(id, '2.0.0', MIGRATION)]],
  [
    'a first install',
    NONE,
    [...NEW.slice(0, 2), { a: 1 }],
    (id) => ['install', releaseFor(id, '2.0.0', "await ctx.storage.set('a', 1)")],
  ],
  ['an uninstall', OLD, NONE, () => ['uninstall', 'crm']],
])(
  'a process that is killed at any step of %s leaves all of it or none',
  async ([, before, after, changeOf], { rig, expect }) => {
    const { url: redis } = await rig.redis();
    const storage = rig.storage(redis);
    const scopes = new Set();
    const noteCopies = async () => {
      for (const name of await storage.keys('["@installs"]')) {
        const [, copy] = /"copy":"(\w+)"/.exec(Buffer.from(await storage.get('["@installs"]', name))) ?? [];
        if (copy) scopes.add(JSON.stringify([copy, '@code']));
      }
    };
    const { tenant } = installer({ storage });
    const ids = [];
    for (let code = null; code === null; ) {
      const id = `killed after ${ids.length + 1}`;
      const { host, installs } = tenant(id);
      if (before === OLD) {
        for (const version of ['1.0.0', '1.1.0']) await installs.install(releaseFor(id, version));
        for (const [name, value] of Object.entries(OLD[2])) await host.storage('crm').set(name, value);
      }
      await host.shutdown();
      await noteCopies();
      const [method, argument] = changeOf(id);
      const spec = { redis, tenant: id, method, argument, writes: ids.push(id) };
      const killed = await node(['test/harness/killed-installer.js', JSON.stringify(spec)]);
      ({ code } = killed);
      expect(killed.stderr).toBe('');
      await noteCopies();
    }

    const next = installer({ storage });
    const outcomes = await Promise.all(
      ids.map(async (id) => {
        const { host, installs, run } = next.tenant(id);
        expect((await installs.restore()).failed).toEqual([]);
        const version = await run('crm.version').catch(({ code }) => code);
        // An uninstall erases the data once its dead process's claim has run out.
        if (version === 'NOT_FOUND') await expect.poll(() => dataOf(host)).toEqual({});
        const outcome = [await versionsOf(installs), version, await dataOf(host)];
        if (version !== 'NOT_FOUND')
          await run('crm.set', 'later', true).then(() => installs.uninstall('crm'));
        return outcome;
      }),
    );
    const turn = outcomes.findIndex(([, version]) => version === after[1]);
    expect(outcomes).toEqual(ids.map((_, index) => (index < turn ? before : after)));
    expect(ids.length).toBeGreaterThan(5);
    // An uninstall takes effect with its first write.
    expect(turn > 2).toBe(after !== NONE);
    await expect.poll(() => storage.keys('["@installs"]')).toEqual(['changes']);
    expect(scopes.size).toBeGreaterThanOrEqual(ids.length);
    for (const scope of scopes) await expect.poll(() => storage.keys(scope)).toEqual([]);
  },
);

test("cluster workers restore their tenants beside the root's plugins, and follow an update and a revocation", async ({
  rig,
  expect,
}) => {
  const { url: redis } = await rig.redis();
  const admin = installer({ storage: rig.storage(redis) });
  const acme = admin.tenant('acme');
  await acme.installs.install(release('1.0.0'));
  await acme.run('crm.set', 'n', 21);

  const { host } = installer({ storage: rig.storage(redis) });
  await host.loadPlugins(release('1.0.0', { name: 'base' }));
  const createTenant = async (id) => {
    const tenant = host.createChildHost({ id });
    await installsOf(tenant).restore();
    return tenant;
  };
  rig.closed(await serve(host, { redis, createTenant }));
  const cluster = await rig.connect({ redis });
  const run = (tenant, command, ...args) => cluster.run(command, args, { tenant }).catch(({ code }) => code);
  const answers = ['acme', 'other'].flatMap((tenant) =>
    ['crm.version', 'base.version'].map((id) => run(tenant, id)),
  );
  expect(await Promise.all(answers)).toEqual(['1.0.0', '1.0.0', 'NOT_FOUND', '1.0.0']);

  await acme.installs.install(release('2.0.0', { migrate: MIGRATION }));
  await expect.poll(() => run('acme', 'crm.version')).toBe('2.0.0');
  expect(await run('acme', 'crm.get', 'n')).toBe(42);
  await admin.installs.revoke('crm', '2');
  await expect.poll(() => run('acme', 'crm.version')).toBe('NOT_FOUND');
});

test('a folder of TypeScript with linked packages is kept whole, and runs once it is gone', async ({
  expect,
}) => {
  const store = 'node_modules/.store/words/node_modules/words';
  const folder = await plugin(
    { name: 'typed', entry: 'src/index.ts' },
    {
      'src/index.ts': `import words from 'words';
        export const initialize = (ctx: any) =>
          ctx.commands.register('say', async (name: string) => [words(), (await import(\`./\${name}.ts\`)).default]);`,
      'src/late.ts': 'export default "late" as string;',
      '.env': 'SECRET=not-kept',
      [`${store}/package.json`]: { name: 'words', main: 'main.js' },
      [`${store}/main.js`]: 'module.exports = () => "linked";',
      'node_modules/unused/index.js': '// not-kept',
    },
  );
  symlinkSync(join(folder, store), join(folder, 'node_modules/words'));
  const dataDir = newDataDir();
  const first = installer({ dataDir });
  await first.installs.install(folder);
  await first.host.shutdown();
  rmSync(folder, { recursive: true });

  const { installs, run } = installer({ dataDir });
  expect(await installs.restore()).toEqual({ ok: ['typed'], failed: [] });
  expect(await run('say', 'late')).toEqual(['linked', 'late']);
  const stored = readFileSync(join(dataDir, 'storage.sqlite'), 'latin1');
  expect([stored.includes('"late" as string'), stored.includes('not-kept')]).toEqual([true, false]);
});

test("only the root's grant opens a private address, and no consent does", async ({ expect }) => {
  const capabilities = { services: ['journal'], network: [origins.granted] };
  const more = `await fetch('${origins.granted}/hits?id=none');`;
  const install = (network) => {
    const { tenant } = installer({ grant: { ...capabilities, network }, consent: capabilities });
    return tenant('acme').installs.install(release('1.0.0', { capabilities, migrate: more }));
  };
  expect(await install([origins.granted])).toMatchObject({ granted: capabilities });
  expect(await rejection(install(['*']))).toMatchObject({ code: 'ORIGIN_DENIED' });
});

test('a stored archive that only names a trusted key does not run', async ({ expect }) => {
  const restore = async (archive) => {
    const dataDir = newDataDir();
    await installer({ dataDir }).installs.install(archive);
    return installer({ dataDir, trustedKeys: [key] }).installs.restore();
  };
  const archive = await signed();
  expect(await restore(archive)).toEqual({ ok: ['signed'], failed: [] });
  const { failed } = await restore(archive.fill('0'.charCodeAt(0), -128));
  expect(failed).toMatchObject([
    { error: { code: 'INTEGRITY', message: expect.stringMatching(/its signature/) } },
  ]);
});

test('installs of format 1 open', async ({ expect }) => {
  const dataDir = newDataDir();
  mkdirSync(dataDir, { recursive: true });
  cpSync(join(ROOT, 'test/fixtures/installs-1'), dataDir, { recursive: true });
  const { tenant, take } = installer({ dataDir });
  const { host, installs, run } = tenant('acme');
  expect(await installs.restore()).toMatchObject({
    ok: ['crm'],
    failed: [{ plugin: 'revoked', error: { code: 'INTEGRITY' } }],
  });
  expect(await installs.list()).toMatchObject([
    {
      name: 'crm',
      version: '2.0.0',
      enabled: true,
      granted: { storage: true },
      config: { since: new Date(0) },
    },
    { name: 'off', enabled: false },
    { name: 'revoked' },
  ]);
  expect(await dataOf(host)).toEqual({ n: 42, new: 'kept' });
  await installs.rollback('crm');
  expect(await run('crm.version')).toBe('1.0.0');
  await installs.install(release('4.0.0', { name: 'kept', migrate: '' }));
  expect(take()).toContain('migrate from 3.0.0 to kept 4.0.0');

  const trusting = installer({ dataDir, trustedKeys: [key] });
  expect([await trusting.installs.restore(), await trusting.run('word')]).toEqual([
    { ok: ['signed'], failed: [] },
    'signed',
  ]);
});
