import { expect, test } from 'vitest';
import { createHost, inside, probe, rejection, statusOf } from '../../../test/harness/index.js';

async function loaded(options, capabilities = {}) {
  const host = createHost({ grant: capabilities, ...options });
  await host.loadPlugins([probe({ capabilities })]);
  return host;
}

async function started(parent, options) {
  const tenant = parent.createChildHost(options);
  expect((await tenant.bootstrap()).failed).toEqual([]);
  return tenant;
}

/** The `storageBytes` that holds in a host, as its refusal names it. */
async function storageLimit(host) {
  const { message } = await rejection(inside(host, (ctx) => ctx.storage.set('a', 'a'.repeat(5000))));
  return Number(/`limits.storageBytes` \((\d+)\)/.exec(message)[1]);
}

test("a tenant's limits are laid over those above it, also after a reload", async () => {
  const host = await loaded({ limits: { storageBytes: 1000, messageBytes: 10_000 } }, { storage: true });
  const plain = await started(host, { id: 'plain' });
  // It runs nothing itself.
  const reseller = host.createChildHost({ id: 'reseller', limits: { storageBytes: 2000 } });
  const customer = await started(reseller, { id: 'customer', limits: () => ({ messageBytes: 20_000 }) });
  for (const reload of [false, true]) {
    if (reload) await host.reloadPlugin('probe');
    expect([await storageLimit(plain), await storageLimit(customer)]).toEqual([1000, 2000]);
    const text = 'a'.repeat(15_000);
    expect(await customer.commands.run('probe.echo', text)).toBe(text);
    expect(await rejection(plain.commands.run('probe.echo', text))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  }
});

test('a function is told which tenant it is asked for', async () => {
  const asked = [];
  const limits = (_manifest, { tenant, tenantPath } = {}) => {
    asked.push([tenant, tenantPath]);
    return { storageBytes: 100 * tenantPath.length };
  };
  const host = await loaded({ limits }, { storage: true });
  const nested = await started(host.createChildHost({ id: 'a' }), { id: 'b' });
  expect(await storageLimit(nested)).toBe(200);
  expect(asked).toEqual([
    [undefined, []],
    ['b', ['a', 'b']],
  ]);
});

test('a function of the manifest alone is asked once, and its answer holds in every tenant', async () => {
  let storageBytes = 0;
  const host = await loaded({ limits: () => ({ storageBytes: ++storageBytes }) }, { storage: true });
  expect(await storageLimit(await started(host, { id: 'a' }))).toBe(1);
});

test("they hold for a tenant's snippets, under those of `evaluate`", async () => {
  const tenant = createHost().createChildHost({
    limits: ({ name }) => name === '@snippet' && { messageBytes: 1000 },
  });
  const code = "return 'a'.repeat(2000)";
  expect((await tenant.evaluate(code, { limits: { messageBytes: 3000 } })).value).toHaveLength(2000);
  expect(await rejection(tenant.evaluate(code))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test("they hold for a tenant's shutdown", async () => {
  const host = createHost();
  const tenant = host.createChildHost({ limits: { callMs: 20 } });
  tenant.hooks.on('host:shutdown', () => new Promise(() => {}));
  await tenant.shutdown();
  expect(host.lines).toContainEqual(expect.stringContaining('did not finish within 20 ms'));
});

test('a bad value is refused, and a function that fails harms only its tenant', async () => {
  const host = await loaded();
  expect(() => host.createChildHost({ limits: { memoryMb: 1 } })).toThrow('`limits.memoryMb` must be');
  expect(() => host.createChildHost({ limits: { callMS: 1 } })).toThrow('Did you mean "callMs"?');
  const { failed } = await host.createChildHost({ id: 'bad', limits: async () => ({}) }).bootstrap();
  expect(failed[0].error).toMatchObject({
    code: 'LOAD_FAILED',
    message: expect.stringMatching(/"probe" in the tenant "bad": .* not async/),
  });

  const limits = ({ version }) => {
    if (version !== '1.0.0') throw new Error('no plan');
  };
  const [failing, other] = [
    await started(host, { id: 'failing', limits }),
    await started(host, { id: 'other' }),
  ];
  await host.reloadPlugin('probe', probe({ version: '2.0.0' }));
  expect([failing, other].map((each) => each.plugins.get('probe').manifest.version)).toEqual([
    '1.0.0',
    '2.0.0',
  ]);
  expect(statusOf(failing, 'probe')).toBe('active');
  expect(host.lines).toContainEqual(expect.stringMatching(/was not reloaded: .*"failing": no plan/));
});
