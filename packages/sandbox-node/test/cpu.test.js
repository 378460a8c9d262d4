import { nodeSandbox } from 'alcove/node';
import { describe, expect, test } from 'vitest';
import { fakeClock, inside, plugin, probe, rejection, start, statusOf } from '../../../test/harness/index.js';
import { CpuBudget } from '../../host/src/plugins/cpu-budget.ts';

describe('the window', () => {
  test('it allows the limit and no more', () => {
    const budget = new CpuBudget();
    expect([budget.charge(100, 100, 0), budget.waitMs(100, 0)]).toEqual([false, 0]);
    expect(budget.charge(1, 100, 59_999)).toBe(true);
  });

  test('it slides: each charge counts for a minute from when it was made', () => {
    const budget = new CpuBudget();
    for (let now = 0; now <= 300_000; now += 30_000) expect(budget.charge(50, 100, now)).toBe(false);
    expect(budget.charge(1, 100, 329_999)).toBe(true);
  });

  test('after an overrun a plugin waits until half of its budget is free, unless its limit is raised', () => {
    const budget = new CpuBudget();
    for (const now of [0, 10_000, 20_000, 30_000]) budget.charge(30, 100, now);
    expect([30_000, 79_999, 80_000].map((now) => budget.waitMs(100, now))).toEqual([50_000, 1, 0]);
    expect(budget.waitMs(200, 30_000)).toBe(0);
  });
});

describe('on real isolates', () => {
  const sandboxes = [nodeSandbox()];
  sandboxes[0].retain();
  const LIMIT_MS = 150;
  const OVERRUN = { code: 'LIMIT_EXCEEDED', message: expect.stringContaining('`limits.cpuMsPerMinute`') };
  const limits = ({ name }) => (name === 'probe' ? { cpuMsPerMinute: LIMIT_MS, busyMs: 60_000 } : {});
  const limited = (others = []) => start([probe(), ...others], { sandboxes, limits });
  const hog = () => {
    for (;;);
  };

  test.each([
    ['never yields', hog],
    [
      'yields after short bursts',
      async () => {
        for (;;) {
          for (const until = performance.now() + 4; performance.now() < until; );
          await new Promise((resolve) => setTimeout(resolve, 4));
        }
      },
    ],
    [
      'leaves the work to crypto.subtle',
      async () => {
        const key = await crypto.subtle.importKey('raw', new Uint8Array(8), 'PBKDF2', false, ['deriveBits']);
        const algorithm = { name: 'PBKDF2', hash: 'SHA-256', salt: new Uint8Array(8), iterations: 200_000 };
        // Too few calls for the isolate's own share of them to matter.
        for (let calls = 0; calls < 40; calls++) await crypto.subtle.deriveBits(algorithm, key, 256);
      },
    ],
  ])('a plugin that %s is ended, and its neighbour is not', async (_, work) => {
    const host = await limited(['greeter']);
    expect(await rejection(inside(host, work))).toMatchObject({ ...OVERRUN, plugin: 'probe' });
    await expect(host.commands.run('greeter.greet', 'you')).resolves.toBe('Hello, you!');
    expect(host.plugins.list().map(({ stats }) => stats.restarts)).toEqual([1, 0]);
  });

  test('the same work finishes without the limit, and reloads between its parts give no fresh budget', async () => {
    const inParts = async (host, enough) => {
      for (let spentMs = 0; spentMs < enough; await host.reloadPlugin('probe')) {
        await inside(host, () => {
          for (const until = performance.now() + 40; performance.now() < until; );
        });
        spentMs += 40;
      }
    };
    await inParts(await start([probe()], { sandboxes }), 2 * LIMIT_MS);
    expect(await rejection(inParts(await limited(), 40 * LIMIT_MS))).toMatchObject(OVERRUN);
  });

  test('a reload that uses up the budget fails at once, and the old version and its dependent come back later', async () => {
    const clock = fakeClock();
    const host = await limited([probe({ name: 'dependent', dependsOn: { probe: '*' } }), 'greeter']);
    const next = await plugin('probe', `export default { initialize() {}, activate: ${hog} };`);
    expect(await rejection(host.reloadPlugin('probe', next))).toMatchObject(OVERRUN);
    expect(await rejection(host.commands.run('probe.echo', 1))).toMatchObject(OVERRUN);
    // The runner sends its last charge for the ended isolate before this answer, and so before the clock jumps.
    await expect(host.commands.run('greeter.greet', 'you')).resolves.toBe('Hello, you!');
    await clock.advance(61_000);
    await expect.poll(() => statusOf(host, 'dependent')).toBe('active');
    await expect(host.commands.run('probe.echo', 1)).resolves.toBe(1);
  });

  test('a reload does not wait for a dependent that has used up its budget', async () => {
    const host = await start([probe({ name: 'base' }), probe({ dependsOn: { base: '*' } })], {
      sandboxes,
      limits,
    });
    await rejection(inside(host, hog));
    await host.reloadPlugin('base');
    await expect(host.commands.run('base.echo', 1)).resolves.toBe(1);
    expect(await rejection(host.commands.run('probe.echo', 1))).toMatchObject(OVERRUN);
  });

  test('it restarts once there is time again, and meanwhile calls and reloads are refused and a tenant has its own', async () => {
    const clock = fakeClock();
    const host = await limited();
    await rejection(inside(host, hog));
    expect(await rejection(host.reloadPlugin('probe'))).toMatchObject(OVERRUN);
    expect(await rejection(host.commands.run('probe.echo', 1))).toMatchObject(OVERRUN);
    const tenant = host.createChildHost();
    await tenant.bootstrap();
    await expect(tenant.commands.run('probe.echo', 1)).resolves.toBe(1);
    await clock.advance(30_000);
    expect(statusOf(host, 'probe')).toBe('starting');
    await clock.advance(31_000);
    await expect(host.commands.run('probe.echo', 1)).resolves.toBe(1);
    expect(host.plugins.get('probe').stats.restarts).toBe(1);
  });
});
