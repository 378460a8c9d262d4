import { nodeSandbox } from 'alcove/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createHost, inside, insideOf, probe, rejection, start, startProbe } from '../harness/index.js';
import { runnersOf } from '../harness/processes.js';

const MB = 2 ** 20;
const fill = (_ctx, mb) => void Object.assign(self, { kept: new Uint8Array(mb * 2 ** 20).fill(1) });
const probes = (names) => names.map((name) => probe({ name }));

function crashesOf(host) {
  const crashes = [];
  host.hooks.on('plugin:crashed', ({ plugin, error }) => void crashes.push({ plugin, error }));
  return crashes;
}

async function measured(host, name, mb) {
  await expect.poll(() => host.plugins.get(name).stats.memoryBytes).toBeGreaterThan(mb * MB);
}

test('plugins within their limits go to another runner when one is nearly full, and none is ended', async () => {
  const host = createHost({ sandboxes: [nodeSandbox({ runnerMemoryMb: 400 })] });
  await host.loadPlugins([probe()]);
  const crashes = [];
  for (let count = 0; count < 6; count++) {
    const tenant = host.createChildHost();
    crashes.push(crashesOf(tenant));
    await tenant.bootstrap();
    await inside(tenant, fill, 70);
    await measured(tenant, 'probe', 70);
  }
  expect(crashes.flat()).toEqual([]);
  expect(runnersOf().length).toBeGreaterThan(1);
});

test('when they grow past runnerMemoryMb together, only the largest restarts, elsewhere and for free', async () => {
  const host = await start(probes(['large', 'a', 'b']), {
    limits: { memoryMb: 200, restarts: 0 },
    sandboxes: [nodeSandbox({ runnerMemoryMb: 560 })],
  });
  const [crashes, before] = [crashesOf(host), runnersOf()];
  await insideOf(host, 'large', fill, 195);
  await measured(host, 'large', 195);
  await insideOf(host, 'a', fill, 160);
  await measured(host, 'a', 160);
  expect(crashes).toEqual([]);
  await insideOf(host, 'b', fill, 160);
  const error = { code: 'PLUGIN_CRASHED', message: expect.stringContaining('within its own limits') };
  await expect.poll(() => crashes).toMatchObject([{ plugin: 'large', error }]);
  await expect(host.commands.run('large.echo', 1)).resolves.toBe(1);
  expect(runnersOf()).toEqual([...before, expect.any(Number)]);
  expect(crashes).toHaveLength(1);
});

test('a full runner collects garbage before it ends anyone', async () => {
  const host = await start(probes(['a', 'b', 'c', 'd']), {
    sandboxes: [nodeSandbox({ runnerMemoryMb: 420 })],
  });
  const crashes = crashesOf(host);
  for (const name of 'abcd') {
    await insideOf(host, name, fill, 100).then(() => measured(host, name, 100));
    await insideOf(host, name, () => delete self.kept);
  }
  await host.commands.run('a.echo', 1);
  expect(crashes).toEqual([]);
});

test("a cgroup's limit is a cap too, and no plugin starts while there is no room", async () => {
  const host = await start([probe()]);
  await host.loadPlugins([probe({ name: 'late' })]);
  const limit = vi.spyOn(process, 'constrainedMemory').mockReturnValue(process.memoryUsage.rss() / 2);
  onTestFinished(() => limit.mockRestore());
  const startLate = async () => (await host.createChildHost().bootstrap(['late'])).failed[0]?.error;
  const refusal = { code: 'LIMIT_EXCEEDED', message: expect.stringContaining('the machine or its cgroup') };
  await expect.poll(startLate, { interval: 300 }).toMatchObject(refusal);
  await inside(host, fill, 120).catch(() => {});
  await expect.poll(() => host.plugins.get('probe').stats.restarts).toBeGreaterThan(0);
  limit.mockRestore();
  await expect.poll(startLate, { interval: 300 }).toBeUndefined();
});

test('dropped Intl objects are collected, also within one call', async () => {
  // Each part drops more than the 192 MB that this runner may take.
  const host = await startProbe({}, { limits: { memoryMb: 16, busyMs: Infinity, restarts: 0 } });
  const answer = await inside(host, () => {
    const [segmenter, text] = [new Intl.Segmenter(), 'a'.repeat(2 ** 20)];
    for (let count = 0; count < 6000; count++) new Intl.DateTimeFormat();
    for (let count = 0; count < 6000; count++) new Date(0).toLocaleString('de', {});
    for (let count = 0; count < 80; count++) segmenter.segment(text);
    class Own extends Intl.NumberFormat {}
    return [
      new Own('de').format(0.5),
      new Own() instanceof Intl.NumberFormat,
      'a10'.localeCompare('a9', 'en', { numeric: true }),
    ];
  });
  expect(answer).toEqual(['0,5', true, 1]);
});

test('a plugin that keeps Intl objects is ended, and not a neighbour with a larger heap', async () => {
  const host = await start(probes(['leaky', 'large']), {
    limits: { memoryMb: 64, restarts: 0 },
    sandboxes: [nodeSandbox({ runnerMemoryMb: 300 })],
  });
  const before = runnersOf();
  await insideOf(host, 'large', fill, 50);
  const leak = async () => {
    for (self.kept = []; ; await new Promise((resolve) => setTimeout(resolve)))
      for (let count = 0; count < 100; count++) self.kept.push(new Intl.DateTimeFormat());
  };
  expect(await rejection(insideOf(host, 'leaky', leak))).toMatchObject({
    code: 'LIMIT_EXCEEDED',
    plugin: 'leaky',
  });
  await expect(insideOf(host, 'large', () => self.kept.length)).resolves.toBe(50 * MB);
  expect(runnersOf()).toEqual(before);
});
