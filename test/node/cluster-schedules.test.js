import { createHash } from 'node:crypto';
import { serve } from 'alcove/cluster';
import { Queue } from 'bullmq';
import wake from '../fixtures/schedules-1/wake.json' with { type: 'json' };
import { test } from '../harness/cluster.js';
import { createHost, plugin } from '../harness/index.js';

const CODE = `export function initialize(ctx) {
  ctx.commands.register('warm', () => {});
  ctx.commands.register('tick', async () => {
    await new Promise((resolve) => setTimeout(resolve, 100));
    ctx.log('ran');
  });
}`;

test('a tenant that is not warm is woken for its schedule, also by later workers, until it has none', async ({
  rig,
  expect,
}) => {
  const { url: redis, admin } = await rig.redis();
  const runs = [];
  const startWorker = async (schedules) => {
    const host = createHost({
      grant: { schedules: ['*'] },
      limits: { scheduleMs: 1000 },
      storage: rig.storage(redis),
    });
    const contributes = { commands: ['warm', 'tick'], schedules };
    await host.loadPlugins([await plugin({ name: 'clock', lazy: true, contributes }, CODE)]);
    host.logs.subscribe(({ tenant, message }) => runs.push(`${tenant} ${message}`), { tenants: true });
    const logger = { warn: (line) => runs.push(line) };
    return rig.closed(await serve(host, { redis, tenantIdleMs: 1, logger }));
  };
  const eachSecond = [{ command: 'tick', cron: '* * * * * *' }];
  const began = Date.now();
  const first = await startWorker(eachSecond);
  const cluster = await rig.connect({ redis });
  await cluster.run('warm', [], { tenant: 'a:b:c:d:1' });
  await expect.poll(() => runs.length).toBeGreaterThan(1);
  await first.close();

  const before = runs.length;
  const later = await Promise.all([startWorker(eachSecond), startWorker(eachSecond)]);
  await expect.poll(() => runs.length).toBeGreaterThan(before + 1);
  await Promise.all(later.map((worker) => worker.close()));
  expect(new Set(runs)).toEqual(new Set(['a:b:c:d:1 ran']));
  expect(runs.length).toBeLessThanOrEqual(Math.floor(Date.now() / 1000) - Math.floor(began / 1000));

  const schedulers = () => admin.zcard('bull:alcove:schedules:repeat');
  expect(await schedulers()).toBe(1);
  await startWorker([]);
  await expect.poll(schedulers).toBe(0);
});

test('a wake that fails is logged, and stays to be tried again', async ({ rig, expect }) => {
  const { url: redis, admin } = await rig.redis();
  const host = createHost({ grant: { schedules: ['*'] }, storage: rig.storage(redis) });
  const contributes = { commands: ['warm', 'tick'], schedules: [{ command: 'tick', cron: '* * * * * *' }] };
  await host.loadPlugins([await plugin({ name: 'clock', lazy: true, contributes }, CODE)]);
  const lines = [];
  let made = 0;
  const createTenant = (id) => {
    if (made++ > 0) throw new Error('The database is away.');
    return host.createChildHost({ id, limits: { scheduleMs: 1000 } });
  };
  rig.closed(
    await serve(host, { redis, tenantIdleMs: 1, createTenant, logger: { warn: (line) => lines.push(line) } }),
  );
  await (await rig.connect({ redis })).run('warm', [], { tenant: 'acme' });
  await expect
    .poll(() => lines)
    .toEqual([expect.stringMatching(/"acme" could not be woken.*database is away/)]);
  expect(await admin.zcard('bull:alcove:schedules:delayed')).toBe(1);
});

test('a wake of format 1 starts its tenant, and stays while the plugin has not been missing for long', async ({
  rig,
  expect,
}) => {
  const { url: redis, admin } = await rig.redis();
  const settings = { repeatStrategy: (now) => now + 1 };
  const queue = rig.closed(new Queue('schedules', { connection: admin, prefix: 'bull:alcove', settings }));
  for (const [tenant, due] of Object.entries({ recent: Date.now(), old: 0 })) {
    const id = createHash('sha256').update(tenant, 'utf16le').digest('base64url');
    await queue.upsertJobScheduler(
      id,
      { pattern: '* * * * *', startDate: due + 1 },
      { data: { ...wake, tenant, due } },
    );
  }
  const [host, started] = [createHost(), []];
  const createTenant = (id) => started.push(id) && host.createChildHost({ id });
  const worker = rig.closed(await serve(host, { redis, createTenant }));
  await expect.poll(() => started.toSorted()).toEqual(['old', 'recent']);
  await worker.close();
  expect((await queue.getJobSchedulers()).map(({ template }) => template.data.tenant)).toEqual(['recent']);
});
