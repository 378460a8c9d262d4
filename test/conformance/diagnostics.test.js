import { expect, test } from 'vitest';
import {
  createHost,
  inside,
  origins,
  pluginPath,
  probe,
  sandbox,
  start,
  startProbe,
} from '../harness/index.js';

test('each change of status is an event', async () => {
  const host = createHost();
  const seen = [];
  host.hooks.on('plugin:status', ({ plugin, previous, status }) =>
    seen.push(`${plugin} ${previous} ${status}`),
  );
  await host.loadPlugins([pluginPath('greeter')]);
  await host.bootstrapAllAtRoot();
  await host.unloadPlugin('greeter');
  expect(seen).toEqual(
    [
      'undefined loaded',
      'loaded starting',
      'starting active',
      'active stopping',
      'stopping loaded',
      'loaded unloaded',
    ].map((change) => `greeter ${change}`),
  );
});

test('each refusal is in the audit trail, also one that the plugin catches', async () => {
  const host = await startProbe();
  const trail = [];
  host.hooks.on('plugin:refused', ({ plugin, capability, target, code }) =>
    trail.push([plugin, capability, target, code].join(' ')),
  );
  await inside(
    host,
    async (ctx, url) => {
      const tries = [
        () => ctx.resolve('notes'),
        () => ctx.hooks.on('a', () => {}),
        () => ctx.commands.run('b'),
        () => ctx.storage.get('c'),
        () => fetch(url),
      ];
      for (const attempt of tries) await Promise.try(attempt).catch(() => {});
    },
    `${origins.other}/`,
  );
  const denied = ['services notes', 'hooks.on a', 'commands b', 'storage c'].map(
    (what) => `probe ${what} CAPABILITY_DENIED`,
  );
  expect(trail).toEqual([...denied, `probe network ${origins.other}/ ORIGIN_DENIED`]);
  expect(host.plugins.get('probe').stats.refusals).toBe(5);
});

test('plugins can be listed by status, type, tag, author and text', async () => {
  const host = await start([
    probe({ name: 'a', type: 'theme', tags: ['dark'], author: 'Acme' }),
    probe({ name: 'b', description: 'Counts Words', enabled: false }),
  ]);
  const filters = [
    undefined,
    { status: 'active' },
    { status: ['disabled'] },
    { type: 'theme' },
    { tag: 'dark' },
    { author: 'Acme' },
    { text: 'words' },
    { tag: 'dark', text: 'words' },
  ];
  expect(
    filters.map((filter) =>
      host.plugins
        .list(filter)
        .map(({ name }) => name)
        .join(),
    ),
  ).toEqual(['a,b', 'a', 'b', 'a', 'a', 'a', 'b', '']);
  const seen = [];
  host.plugins.subscribe((plugins) => seen.push(plugins[1].status));
  await host.activatePlugin('b');
  expect([seen[0], seen.at(-1)]).toEqual(['disabled', 'active']);
});

test('stats count calls and errors, and on Node, CPU and memory', async () => {
  const before = Date.now();
  const host = await startProbe();
  await inside(host, () => void Object.assign(globalThis, { kept: new Uint8Array(8e6).map(Math.random) }));
  await inside(host, () => Promise.reject(new Error())).catch(() => {});
  const stats = () => host.plugins.get('probe').stats;
  expect(stats()).toMatchObject({ calls: 2, errors: 1, restarts: 0 });
  expect(stats().startedAt).toBeGreaterThanOrEqual(before);
  expect(stats().startMs).toBeGreaterThan(0);
  if (sandbox === 'isolate')
    await expect.poll(() => stats().memoryBytes > 8e6 && stats().cpuMs > 0).toBe(true);
});

test('logs are scoped and levelled', async () => {
  const printed = [];
  const logger = Object.fromEntries(
    ['debug', 'info', 'warn', 'error'].map((level) => [level, (line) => printed.push(`${level} ${line}`)]),
  );
  const host = await startProbe({}, { logger, logLevel: 'info' });
  const entries = [];
  host.logs.subscribe((entry) => entries.push(entry));
  await inside(
    host,
    (ctx) =>
      [ctx.log.debug('quiet'), console.log('plain', 1), ctx.log.warn('careful'), console.error('%s', 'bad')]
        .length,
  );
  expect(printed).toEqual([
    'info [probe] plain 1',
    'warn [probe] careful',
    expect.stringMatching(/^error \[probe\] .*bad$/),
  ]);
  expect(entries[0]).toMatchObject({ level: 'debug', plugin: 'probe', message: 'quiet' });
});

test('a trace has each command and handler, with who called it', async () => {
  const host = await start(['greeter', probe({ capabilities: { commands: ['*'] } })], {
    grant: { commands: ['*'] },
  });
  const events = [];
  const stop = host.trace.subscribe((event) => events.push(event));
  await inside(host, async (ctx) => {
    ctx.hooks.on('probe:go', () => Promise.reject(new Error('no')));
    await ctx.commands.run('greeter.greet');
    await ctx.hooks.emit('probe:go');
  });
  stop();
  await host.commands.run('greeter.greet');
  expect(events).toMatchObject([
    {
      kind: 'command',
      name: 'greeter.greet',
      plugin: 'greeter',
      caller: 'probe',
      durationMs: expect.any(Number),
    },
    { kind: 'hook', name: 'probe:go', plugin: 'probe', error: { message: 'no' } },
    { kind: 'command', name: 'probe.run', caller: undefined },
  ]);
});

test('a grant key that looks like a slip gets one warning, and a flag of the application none', async () => {
  const warning = expect.stringMatching(/"stroage" is not one of .* Did you mean "storage"\?/);
  const slip = { stroage: true, clipboard: true };
  for (const grant of [slip, () => slip])
    expect((await start([probe(), probe({ name: 'other' })], { grant })).lines).toEqual([warning]);
});
