import { expect, test } from 'vitest';
import { createHost, hits, inside, origins, probe, sandbox, statusOf, uniqueId } from '../harness/index.js';

/** The sums of the increments, by tenant, plugin and version. */
function sums(host, options) {
  const all = {};
  host.usage.subscribe(({ tenantPath = [], plugin, version, cpuMs, calls, requests }) => {
    const key = [...tenantPath, plugin, version].join(' ');
    const sum = all[key] ?? { cpuMs: 0, calls: 0, requests: 0 };
    all[key] = { cpuMs: sum.cpuMs + cpuMs, calls: sum.calls + calls, requests: sum.requests + requests };
  }, options);
  return all;
}

test('usage comes while a plugin runs, and adds up over an idle stop, a reload and an unload', async () => {
  const host = createHost({ limits: { idleMs: 40 } });
  const fields = { lazy: true, contributes: { commands: [{ id: 'probe.run' }] } };
  const used = sums(host);
  await host.loadPlugins([probe(fields)]);
  await host.bootstrapAllAtRoot();
  await inside(host, () => {});
  await expect.poll(() => used['probe 1.0.0']?.calls).toBe(1);
  await expect.poll(() => statusOf(host, 'probe')).not.toBe('active');
  await inside(host, () => Promise.reject(new Error())).catch(() => {});
  await host.reloadPlugin('probe', probe({ ...fields, version: '2.0.0' }));
  await inside(host, () => {});
  await host.unloadPlugin('probe');
  await host.shutdown();
  expect(used).toMatchObject({ 'probe 1.0.0': { calls: 2 }, 'probe 2.0.0': { calls: 1 } });
  if (sandbox !== 'isolate') expect(used['probe 1.0.0'].cpuMs).toBe(0);
});

test("a tenant's shutdown reports its plugins and snippets, and the requests that were not refused", async () => {
  const capabilities = { network: [origins.granted] };
  const outbound = (request, _sender, next) => {
    if (request.url.endsWith('/refused')) throw new Error('no');
    return request.url.endsWith('/never') ? next(request).then(() => new Promise(() => {})) : next(request);
  };
  const host = createHost({ grant: capabilities, outbound });
  await host.loadPlugins([probe({ capabilities })]);
  const [all, own] = [sums(host, { tenants: true }), sums(host)];
  const tenant = host.createChildHost({ id: 'a' }).createChildHost({ id: 'b' });
  await tenant.bootstrap();
  const id = uniqueId();
  await inside(
    tenant,
    async (_ctx, granted, other, id) => {
      for (const url of [`${granted}/echo`, `${granted}/refused`, other]) await fetch(url).catch(() => {});
      fetch(`${granted}/echo?id=${id}&/never`).catch(() => {});
    },
    origins.granted,
    origins.other,
    id,
  );
  await expect.poll(() => hits(id)).toHaveLength(1);
  await tenant.evaluate(`await fetch('${origins.granted}/echo')`, { capabilities });
  await tenant.shutdown();
  expect(all).toMatchObject({
    'a b probe 1.0.0': { calls: 1, requests: 2 },
    'a b @snippet 0.0.0': { calls: 1, requests: 1 },
  });
  expect(own).toEqual({});
});
