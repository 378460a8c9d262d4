import { expect, test } from 'vitest';
import { createHost, inside, probe, startProbe } from '../../../test/harness/index.js';

function collect(feed, options) {
  const values = [];
  return Object.assign(values, { stop: feed.subscribe((value) => values.push(value), options) });
}

test('with `tenants`, logs and the trace cover all tenants below, and tell those of one id apart', async () => {
  const host = createHost();
  await host.loadPlugins([probe()]);
  const [logs, trace] = [host.logs, host.trace].map((feed) => collect(feed, { tenants: true }));
  const [rootLogs, rootTrace] = [collect(host.logs), collect(host.trace)];
  const [a, b] = ['a', 'b'].map((id) => host.createChildHost({ id }));
  const belowA = collect(a.trace, { tenants: true });
  const teams = [a, b].map((parent) => parent.createChildHost({ id: 'team' }));
  const own = collect(teams[0].trace);
  for (const team of teams) {
    await team.bootstrap();
    await inside(team, () => console.log('hello'));
  }
  const from = [
    { tenant: 'team', tenantPath: ['a', 'team'], plugin: 'probe' },
    { tenant: 'team', tenantPath: ['b', 'team'], plugin: 'probe' },
  ];
  expect(logs.filter(({ message }) => message === 'hello')).toMatchObject(from);
  expect([...trace]).toMatchObject(from);
  expect([...belowA]).toMatchObject([from[0]]);
  expect([...own]).toMatchObject([{ name: 'probe.run', tenant: 'team' }]);
  expect([...rootLogs.filter(({ tenant }) => tenant), ...rootTrace]).toEqual([]);
  trace.stop();
  await inside(teams[0], () => {});
  expect(trace).toHaveLength(2);
});

test('only with `tenants` does the trace cover routes, services and snippets', async () => {
  const providers = [{ provide: 'notes', useValue: { read: () => 'a note' } }];
  const host = await startProbe({ routes: ['/notes/*'], services: ['notes'] }, { providers });
  await inside(host, (ctx) => {
    ctx.routes.register('GET /notes/:id', async () => new Response(await ctx.resolve('notes').read()));
    ctx.provide({ provide: 'words', useValue: { count: () => 2 } });
  });
  const [all, released] = [collect(host.trace, { tenants: true }), collect(host.trace)];
  expect(await (await host.fetch(new Request('http://app.invalid/notes/7'))).text()).toBe('a note');
  await host.resolve('words').count();
  await host.evaluate('throw new Error("no")').catch(() => {});
  expect([...all]).toMatchObject([
    { kind: 'service', name: 'notes.read', plugin: undefined, caller: 'probe', tenantPath: [] },
    { kind: 'route', name: 'GET /notes/:id', plugin: 'probe', caller: undefined },
    { kind: 'service', name: 'words.count', plugin: 'probe', caller: undefined },
    { kind: 'snippet', name: '@snippet', plugin: '@snippet', error: { message: 'no' } },
  ]);
  expect(all[0].callId).toBe(all[1].callId);
  expect(released).toHaveLength(0);
});

test('a slip in the option is refused, and a stray argument is not', () => {
  const host = createHost();
  for (const { subscribe } of [host.logs, host.trace, host.usage]) {
    for (const stray of [0, null, 'text', () => {}, [], { signal: undefined, once: true }])
      subscribe(() => {}, stray);
    expect(() => subscribe(() => {}, { tenant: true })).toThrow('Did you mean "tenants"?');
    expect(() => subscribe(() => {}, { tenants: 'yes' })).toThrow('`tenants` must be true or false.');
  }
});
