import { expect, test } from 'vitest';
import { createHost, inside, plugin, probe, rejection, sleep, start, startProbe } from '../harness/index.js';
import { gated, grantAll, withGate } from '../harness/steps.js';

const never = () => new Promise(() => {});

test('with drainMs, calls in flight and waiting ones finish, in tenants too, and new ones are refused', async () => {
  const code = `export function initialize(ctx) {
      ctx.commands.register('p.slow', async () => { ${gated('call')} return ctx.commands.run('lazy.run', '() => "done"'); });
      ctx.routes.register('GET /', () => new Response());
    }
    export const deactivate = (ctx) => ctx.log('deactivated');`;
  const capabilities = { commands: ['*'], routes: ['/'] };
  const lazy = probe({ name: 'lazy', lazy: true, contributes: { commands: ['lazy.run'] } });
  const host = await start([plugin({ name: 'p', capabilities }, code), lazy], { grant: grantAll });
  const tenant = host.createChildHost({ id: 't' });
  await tenant.bootstrap(['lazy']);
  const calls = [host.commands.run('p.slow'), tenant.commands.run('lazy.run', '() => "started"')];
  const closed = host.shutdown({ drainMs: Infinity });
  for (const each of [host, tenant])
    await expect(each.commands.run('lazy.run', '() => {}')).rejects.toMatchObject({ code: 'PLUGIN_STOPPED' });
  await expect(host.reloadPlugin('p')).rejects.toMatchObject({ code: 'PLUGIN_STOPPED' });
  expect((await host.fetch(new Request('http://app.test/'))).status).toBe(503);
  await withGate(host, 'call').pass();
  await expect(Promise.all(calls)).resolves.toEqual(['done', 'started']);
  await closed;
  expect(host.lines.at(-1)).toBe('[p] deactivated');
});

test('an event that is between two handlers, and a stream that is being read, are drained too', async () => {
  const host = await startProbe();
  const items = await inside(host, (ctx) => {
    ctx.hooks.on('probe:event', () => 'plugin');
    return (async function* () {
      yield* [1, 2];
    })();
  });
  host.hooks.on('probe:event', () => sleep(50).then(() => 'host'), { priority: 0 });
  const emitted = host.hooks.emit('probe:event');
  await items.next();
  const closed = host.shutdown({ drainMs: Infinity });
  await expect(emitted).resolves.toEqual({ results: ['host', 'plugin'], errors: [] });
  await sleep(50);
  expect([await items.next(), await items.next()]).toMatchObject([{ value: 2 }, { done: true }]);
  await closed;
});

test.each([undefined, { drainMs: 100 }])(
  'a call that does not end in time gets PLUGIN_STOPPED (%o)',
  async (options) => {
    const host = await startProbe();
    const endless = rejection(inside(host, never));
    await host.shutdown(options);
    expect(await endless).toMatchObject({ code: 'PLUGIN_STOPPED' });
  },
);

test("a tenant's long drain ends with its parent's shutdown", async () => {
  const host = await startProbe();
  const tenant = host.createChildHost({});
  await tenant.bootstrap('all');
  const endless = rejection(inside(tenant, never));
  await Promise.all([tenant.shutdown({ drainMs: Infinity }), host.shutdown()]);
  expect(await endless).toMatchObject({ code: 'PLUGIN_STOPPED' });
});

test('the call that asks for the shutdown is not drained', async () => {
  const quit = () => host.shutdown({ drainMs: Infinity });
  const host = await startProbe(
    { services: ['app'] },
    { providers: [{ provide: 'app', useValue: { quit } }] },
  );
  await expect(inside(host, (ctx) => ctx.resolve('app').quit())).rejects.toMatchObject({
    code: 'PLUGIN_STOPPED',
  });
});

test('a bad drainMs is refused, and the host goes on', async () => {
  const host = await startProbe();
  for (const options of [{ drainMs: '5' }, { drainMs: -1 }, { drain: 5 }])
    await expect(host.shutdown(options)).rejects.toThrow('drainMs');
  await expect(host.commands.run('probe.echo', 1)).resolves.toBe(1);
});

const needsDb = (fields) =>
  probe({ capabilities: { services: ['db'] }, contributes: { commands: ['probe.run'] }, ...fields });
const withDb = (hang) => ({ providers: [{ provide: 'db', useFactory: hang }], grant: grantAll });
const load = (host, source = probe()) => host.loadPlugins([source]);

test.each([
  ['a provider', withDb, (host) => load(host, needsDb()).then(() => host.bootstrapAllAtRoot())],
  [
    'the provider of a lazy start',
    withDb,
    (host) =>
      load(host, needsDb({ lazy: true }))
        .then(() => host.bootstrapAllAtRoot())
        .then(() => inside(host, () => {})),
  ],
  ['a grant', (hang) => ({ grant: hang }), (host) => load(host)],
  [
    "a tenant's grant",
    () => ({}),
    (host, hang) => load(host).then(() => host.createChildHost({ grant: hang }).bootstrap('all')),
  ],
  [
    'a handler of host:activated',
    () => ({}),
    (host, hang) => host.hooks.on('host:activated', hang) && host.bootstrapAllAtRoot(),
  ],
])('shutdown ends the wait for %s that hangs', async (_what, optionsWith, begin) => {
  const asked = Promise.withResolvers();
  const hang = () => asked.resolve() ?? never();
  const host = createHost({ ...optionsWith(hang), limits: { callMs: Infinity } });
  const waiting = begin(host, hang).catch(({ code }) => code);
  await asked.promise;
  await host.shutdown();
  const outcome = await waiting;
  expect(outcome.failed?.[0]?.error.code ?? outcome).toEqual(
    _what.includes('activated') ? { ok: [], failed: [] } : 'PLUGIN_STOPPED',
  );
});

test('a handler of host:shutdown that hangs is given callMs', async () => {
  const host = createHost({ limits: { callMs: 50 } });
  host.hooks.on('host:shutdown', never);
  await host.shutdown();
  expect(host.lines).toEqual([expect.stringContaining('"host:shutdown" did not finish within 50 ms')]);
});

test('a lazy plugin that waits for a provider can be unloaded', async () => {
  const asked = Promise.withResolvers();
  const host = await start(
    [needsDb({ lazy: true })],
    withDb(() => asked.resolve() ?? never()),
  );
  const waiting = rejection(inside(host, () => {}));
  await asked.promise;
  await host.unloadPlugin('probe');
  expect(await waiting).toMatchObject({ code: 'PLUGIN_STOPPED' });
});
