// A marketplace's API. Each customer is a tenant with installs of its own.
import { timingSafeEqual } from 'node:crypto';
import { Host } from 'alcove';
import { installsOf } from 'alcove/installs';
import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { mount } from 'hono/mount';

const UPLOAD_BYTES = 2_000_000;
const STATUS = { NOT_FOUND: 404, DUPLICATE: 409, VERSION_MISMATCH: 409 };

function isToken(given, token) {
  const [a, b] = [Buffer.from(given ?? ''), Buffer.from(`Bearer ${token}`)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** `customers` maps each id to its `token` for this API, and its `crmKey`, which no plugin sees. */
export async function createMarketplace({ customers, crmUrl, dataDir }) {
  const host = new Host({
    dataDir,
    env: { crmUrl },
    // The most that any upload can hold. A customer consents by uploading.
    grant: {
      storage: true,
      routes: ['/*'],
      schedules: ['*'],
      env: ['crmUrl'],
      network: [crmUrl],
      secrets: ['crm'],
    },
    secrets: {
      crm: {
        origins: [crmUrl],
        header: 'authorization',
        value: ({ tenant }) => `Bearer ${customers.get(tenant).crmKey}`,
      },
    },
    limits: { codeBytes: 5_000_000, callMs: 5000, cpuMsPerMinute: 10_000, scheduleMs: 1000 },
  });

  const usage = new Map([...customers.keys()].map((id) => [id, { calls: 0, requests: 0, cpuMs: 0 }]));
  const meter = (increment) => {
    const sums = usage.get(increment.tenant);
    for (const name of Object.keys(sums)) sums[name] += increment[name];
  };
  host.usage.subscribe(meter, { tenants: true });

  const app = new Hono();
  const restores = [...customers].map(([id, { token }]) => {
    const tenant = host.createChildHost({ id });
    const installs = installsOf(tenant);
    const done = (work) => async (c) => work(c.req.param('name'), c).then(() => c.body(null, 204));
    const withMessage = ({ error, ...install }) => ({ ...install, error: error?.message });
    const api = new Hono()
      .use(async (c, next) => (isToken(c.req.header('authorization'), token) ? next() : c.body(null, 401)))
      .get('/plugins', async (c) => c.json((await installs.list()).map(withMessage)))
      // Only bytes are taken. A path or a manifest from a customer could name this machine's files.
      .post('/plugins', bodyLimit({ maxSize: UPLOAD_BYTES }), async (c) =>
        c.json(await installs.install(await c.req.arrayBuffer())),
      )
      .post(
        '/plugins/:name/disable',
        done((name) => installs.disable(name)),
      )
      .post(
        '/plugins/:name/enable',
        done((name) => installs.enable(name)),
      )
      .post(
        '/plugins/:name/rollback',
        done((name) => installs.rollback(name)),
      )
      .delete(
        '/plugins/:name',
        done((name, c) => installs.uninstall(name, { keepData: c.req.query('keepData') === 'true' })),
      )
      .get('/usage', (c) => c.json(usage.get(id)));
    app.route(`/api/${id}`, api).all(`/hooks/${id}/*`, mount(tenant.fetch));
    return installs.restore();
  });
  app.onError(
    (error, c) =>
      error.getResponse?.() ?? c.json({ code: error.code, error: error.message }, STATUS[error.code] ?? 422),
  );
  await Promise.all(restores);
  return { fetch: app.fetch, close: () => host.shutdown({ drainMs: 2000 }) };
}
