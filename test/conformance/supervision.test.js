import { describe, expect, test } from 'vitest';
import {
  attempt,
  inside,
  plugin,
  probe,
  rejection,
  sandbox,
  sleep,
  start,
  startProbe,
  statusOf,
} from '../harness/index.js';

const limits = { busyMs: 400 };

// A loop in a frame's document can freeze the page that would have to end it. That is why `dom` is a capability.
describe.runIf(sandbox !== 'iframe')('a plugin that never yields', () => {
  test.each(['call', 'timer', 'microtasks', 'regExp', 'logs', 'timers', 'wasm'])(
    'in %s is ended, while its neighbour keeps answering',
    async (way) => {
      const host = await start(['busy-loop', 'greeter'], { limits });
      const stuck = rejection(host.commands.run('busy-loop.spin', way));
      await sleep(100);
      await expect(Promise.race([host.commands.run('greeter.greet', 'you'), stuck])).resolves.toBe(
        'Hello, you!',
      );
      expect(await stuck).toMatchObject({
        code: 'TIMEOUT',
        plugin: 'busy-loop',
        message: expect.stringContaining('busyMs'),
      });
      expect(host.plugins.get('greeter').stats.restarts).toBe(0);
    },
  );

  test('while loading fails alone', async () => {
    const { ok, errors } = await attempt(['loop-at-load', 'greeter'], { limits });
    expect([ok, errors['loop-at-load'].code]).toEqual([['greeter'], 'TIMEOUT']);
  });

  test('is restarted: calls wait, its registrations return once, and its dependents go on', async () => {
    const host = await start(['busy-loop', probe({ dependsOn: ['busy-loop'] })], { limits });
    const crashes = [];
    host.hooks.on('plugin:crashed', (event) => crashes.push(event));
    const next = await inside(host, (ctx) => {
      globalThis.heard = [];
      ctx.hooks.on('plugin:status', ({ plugin, status }) => globalThis.heard.push(`${plugin} ${status}`));
      return ctx.resolve('counter').next;
    });
    await expect(next()).resolves.toBe(1);
    await Promise.all([
      rejection(host.commands.run('busy-loop.spin')),
      rejection(host.commands.run('busy-loop.count')),
    ]);
    const meanwhile = [host.commands.run('busy-loop.count'), next(), host.hooks.emit('busy-loop:ping')];
    await expect(Promise.all(meanwhile)).resolves.toEqual([1, 2, { results: ['pong'], errors: [] }]);
    expect(host.plugins.get('busy-loop')).toMatchObject({
      status: 'active',
      error: undefined,
      stats: { restarts: 1 },
    });
    expect(crashes).toMatchObject([{ plugin: 'busy-loop', restarting: true, error: { code: 'TIMEOUT' } }]);
    await expect(inside(host, () => globalThis.heard)).resolves.toEqual([
      'busy-loop starting',
      'busy-loop active',
    ]);
  });

  test('is restarted `restarts` times, and then stays failed until it is reloaded', async () => {
    const host = await start(['busy-loop', probe({ dependsOn: ['busy-loop'] })], {
      limits: { ...limits, restarts: 2 },
    });
    for (const status of ['starting', 'starting', 'failed']) {
      await rejection(host.commands.run('busy-loop.spin'));
      expect(statusOf(host, 'busy-loop')).toBe(status);
    }
    await expect.poll(() => statusOf(host, 'probe')).toBe('failed');
    await expect(host.activatePlugin('busy-loop')).rejects.toMatchObject({ code: 'TIMEOUT' });
    await host.reloadPlugin('busy-loop');
    await expect(inside(host, (ctx) => ctx.resolve('counter').next())).resolves.toBe(1);
  });

  test('and is deactivated during its back-off stays down', async () => {
    const host = await start(['busy-loop'], { limits });
    await rejection(host.commands.run('busy-loop.spin'));
    const waiting = rejection(host.commands.run('busy-loop.count'));
    await host.deactivatePlugin('busy-loop');
    expect((await waiting).code).toMatch(/PLUGIN_STOPPED|NOT_FOUND/);
    await sleep(300);
    expect(statusOf(host, 'busy-loop')).toBe('disabled');
  });
});

describe('a healthy plugin lives', () => {
  const unharmed = (host) =>
    expect(host.plugins.get('probe')).toMatchObject({ status: 'active', stats: { restarts: 0 } });

  test('while it waits on the host', async () => {
    const host = await startProbe({}, { limits });
    await inside(
      host,
      (_ctx, wait) => wait(),
      () => sleep(1500),
    );
    unharmed(host);
  });

  test("while the host's own thread is blocked, as in a sleeping laptop", async () => {
    const host = await startProbe({}, { limits });
    for (let round = 0; round < 2; round++) {
      const answer = inside(host, () => new Promise((resolve) => setTimeout(resolve, 50, 'here')));
      await sleep(20 + 100 * round);
      for (const until = Date.now() + 1200; Date.now() < until; );
      await expect(answer).resolves.toBe('here');
    }
    unharmed(host);
  });

  test('through many calls that are only long together', async () => {
    const host = await startProbe({}, { limits });
    const work = await inside(host, () => async () => {
      await null;
      for (const until = Date.now() + 40; Date.now() < until; );
    });
    await Promise.all(Array.from({ length: 40 }, () => work()));
    unharmed(host);
  });

  test('after an uncaught error or rejection, which is logged against it', async () => {
    const host = await start(['careless', 'probe']);
    await expect(host.commands.run('careless.slip')).resolves.toBe('done');
    for (const text of ['thrown in a timer', 'rejected with no handler'])
      await expect.poll(() => host.lines.join('\n')).toMatch(new RegExp(`\\[careless\\] .*${text}`));
    expect(host.plugins.get('careless').stats.restarts).toBe(0);
    unharmed(host);
  });
});

test.each(['calls', 'events', 'timers', 'logs', 'refusals', 'storage'])(
  'during a flood of %s, the host and a neighbour keep working',
  async (kind) => {
    const providers = [{ provide: 'sink', useValue: { take() {} } }];
    const host = await start(['flooder', 'greeter'], {
      providers,
      grant: { services: ['sink'], storage: true },
      limits: { pendingCalls: 1000 },
    });
    await host.commands.run('flooder.start', kind);
    for (let round = 0; round < 15; round++) {
      await sleep(20);
      await expect(host.commands.run('greeter.greet', round)).resolves.toBe(`Hello, ${round}!`);
    }
    await host.commands.run('flooder.stop');
  },
);

test('an initialize that hangs gets TIMEOUT', async () => {
  const { errors } = await attempt(
    [plugin('hanging', 'export const initialize = () => new Promise(() => {});')],
    { limits: { callMs: 2500 } },
  );
  expect(errors.hanging).toMatchObject({ code: 'TIMEOUT', plugin: 'hanging' });
});
