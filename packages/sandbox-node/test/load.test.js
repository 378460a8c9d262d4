import { availableParallelism } from 'node:os';
import { describe, expect, test } from 'vitest';
import { createHost, inside, probe, rejection, sleep, start } from '../../../test/harness/index.js';
import { runnersOf } from '../../../test/harness/processes.js';

const CROWD = Math.min(200, 12 * availableParallelism());

function compute(_ctx, rounds) {
  let sum = 0;
  for (let index = 0; index < rounds; index++) sum = (sum * 31 + index) % 1_000_003;
  return sum;
}

async function derive(_ctx, iterations) {
  const key = await crypto.subtle.importKey('raw', new Uint8Array(8), 'PBKDF2', false, ['deriveBits']);
  await crypto.subtle.deriveBits(
    { name: 'PBKDF2', hash: 'SHA-256', salt: new Uint8Array(8), iterations },
    key,
    256,
  );
}

/** The size at which `work` takes `ms` of CPU time here, however busy the machine is. */
async function sizeFor(work, trial, ms) {
  await work(undefined, trial);
  const before = process.cpuUsage();
  await work(undefined, trial);
  const { user, system } = process.cpuUsage(before);
  return Math.round((trial * ms) / ((user + system) / 1000));
}

async function tenantsOf(host, count) {
  const tenants = Array.from({ length: count }, () => host.createChildHost());
  const results = await Promise.all(tenants.map((tenant) => tenant.bootstrap()));
  expect(results.flatMap(({ failed }) => failed)).toEqual([]);
  return tenants;
}

const restartsOf = (hosts) => hosts.reduce((sum, host) => sum + host.plugins.get('probe').stats.restarts, 0);

describe('waiting for a core counts against no limit', () => {
  test.each([
    ['in an isolate', compute, 5e6],
    ['in crypto.subtle', derive, 50_000],
  ])('%s', async (_, work, trial) => {
    const size = await sizeFor(work, trial, 80);
    const host = await start([probe()], { limits: { busyMs: 400, cpuMsPerMinute: 500 } });
    const tenants = await tenantsOf(host, CROWD);
    await Promise.all(tenants.map((tenant) => inside(tenant, work, size)));
    expect(restartsOf(tenants)).toBe(0);
    const tooMuch = async () => {
      for (let calls = 0; calls < 50; calls++) await inside(host, work, size);
    };
    expect((await rejection(tooMuch())).message).toContain('`limits.cpuMsPerMinute`');
  });

  test('in a runner that is paused again and again', async () => {
    const size = await sizeFor(compute, 5e6, 150);
    const host = await start([probe()], { limits: { busyMs: 400, cpuMsPerMinute: 500 } });
    const [pid] = runnersOf();
    const answer = inside(host, compute, size);
    for (let pauses = 0; pauses < 6; pauses++) {
      await sleep(10);
      process.kill(pid, 'SIGSTOP');
      await sleep(200);
      process.kill(pid, 'SIGCONT');
    }
    expect(await answer).toBe(compute(undefined, size));
  });
});

test('a short call is answered before any of more loops than there are cores is ended, and all of those are', async () => {
  const host = await start([probe()], { limits: { busyMs: 400, restarts: 0 } });
  const tenants = await tenantsOf(host, 3 * availableParallelism());
  const loops = tenants.map((tenant) => rejection(inside(tenant, '() => { for (;;); }')));
  await expect(Promise.race([host.commands.run('probe.echo', 1), ...loops])).resolves.toBe(1);
  for (const error of await Promise.all(loops)) expect(error.message).toContain('`limits.busyMs`');
});

test('a plugin that blocks its thread, and so uses no CPU time, is ended too', async () => {
  const host = await start([probe()], { limits: { busyMs: 400 } });
  const block = (_ctx, ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  await expect(inside(host, block, 50)).resolves.toBe('timed-out');
  expect((await rejection(inside(host, block, Infinity))).message).toContain('`limits.busyMs`');
});

test('a running plugin answers call after call while a burst of tenants starts', async () => {
  const host = await start([probe()]);
  let started = 0;
  const count = Math.min(200, 30 * availableParallelism());
  const burst = Array.from({ length: count }, () =>
    host
      .createChildHost()
      .bootstrap()
      .then(() => started++),
  );
  for (let calls = 0; calls < 5; calls++) await host.commands.run('probe.echo', 1);
  expect(started).toBeLessThan(count / 2);
  await Promise.all(burst);
});

test('starts that wait for the application do not keep the next one waiting', async () => {
  const { promise: all, resolve } = Promise.withResolvers();
  const count = availableParallelism() + 2;
  let asked = 0;
  const usePerPlugin = () => {
    if (++asked === count) resolve({});
    return all;
  };
  const capabilities = { services: ['late'] };
  const host = createHost({ providers: [{ provide: 'late', usePerPlugin }], grant: capabilities });
  await host.loadPlugins([probe({ capabilities })]);
  expect(await tenantsOf(host, count)).toHaveLength(asked);
});
