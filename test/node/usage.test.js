import { expect, test } from 'vitest';
import { createHost, inside, probe, rejection, startProbe } from '../harness/index.js';
import { asyncStore, sandboxOptions } from '../harness/node.js';
import { node } from '../harness/processes.js';

function cpuOf(host) {
  const cpuMs = {};
  host.usage.subscribe((usage) => {
    cpuMs[usage.plugin] = (cpuMs[usage.plugin] ?? 0) + usage.cpuMs;
  });
  return cpuMs;
}

test('the CPU time of a sandbox that was ended, and of a snippet, is reported before a shutdown resolves', async () => {
  const host = await startProbe({}, { limits: { busyMs: 300, restarts: 0 } });
  const cpuMs = cpuOf(host);
  const loop = () => {
    for (;;);
  };
  expect(await rejection(inside(host, loop))).toMatchObject({ code: 'TIMEOUT' });
  await host.evaluate('for (let n = 0; n < 1e6; n++);');
  await host.shutdown();
  expect(cpuMs.probe).toBeGreaterThan(0);
  expect(cpuMs['@snippet']).toBeGreaterThan(0);
});

test("a shutdown waits for a sandbox's last report, and a snippet's result does not", async () => {
  const [real] = sandboxOptions().sandboxes;
  const { promise: cpuReported, resolve } = Promise.withResolvers();
  let onCpu;
  const late = {
    name: 'late',
    dom: false,
    retain: () => real.retain(),
    start(spec) {
      ({ onCpu } = spec);
      return { ...real.start({ ...spec, onCpu: undefined }), cpuReported };
    },
  };
  const host = createHost({ sandboxes: [late] });
  const cpuMs = cpuOf(host);
  expect((await host.evaluate('return 1')).value).toBe(1);
  const shutdown = host.shutdown().then(() => ({ ...cpuMs }));
  await expect.poll(() => cpuMs).toEqual({ '@snippet': 0 });
  onCpu(7, false);
  resolve();
  expect(await shutdown).toEqual({ '@snippet': 7 });
});

test("a listener runs in no caller's async context", async () => {
  const host = await startProbe();
  const seen = [];
  host.usage.subscribe(({ calls }) => calls > 0 && seen.push(asyncStore.getStore()));
  await asyncStore.run('first', () => inside(host, () => {}));
  await expect.poll(() => seen).toHaveLength(1);
  await asyncStore.run('second', () => inside(host, () => {}).then(() => host.shutdown()));
  expect(seen).toEqual([undefined, undefined]);
});

test('usage that waits to be reported does not keep the process alive', async () => {
  const script = `import { Host } from 'alcove';
    const host = new Host({ limits: { callMs: Infinity } });
    await host.loadPlugins([${JSON.stringify(probe())}]);
    await host.bootstrapAllAtRoot();
    host.usage.subscribe(() => {});
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
    const before = timers();
    const call = host.commands.run('probe.echo');
    console.log(timers() - before);
    await call;
    await host.shutdown();`;
  expect((await node(['--input-type=module', '-e', script])).stdout).toBe('0\n');
});
