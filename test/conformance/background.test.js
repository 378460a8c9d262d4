// Work that a plugin goes on with after it has answered.
import { expect, test } from 'vitest';
import { inside, plugin, rejection, sleep, start, startProbe, statusOf } from '../harness/index.js';
import { grantAll } from '../harness/steps.js';

/** `hook` answers at once, and runs `work` afterwards. The service `orders.load` ends when the test lets it. */
async function setUp(work, limits) {
  const loading = Promise.withResolvers();
  const orders = { load: () => loading.promise, step() {} };
  const code = `export function initialize(ctx) {
      const orders = ctx.resolve('orders');
      const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
      const save = () => ctx.commands.run('save');
      ctx.commands.register('hook', () => void (${work}));
    }
    export const deactivate = (ctx) => ctx.log('deactivated');`;
  const manifest = {
    name: 'p',
    lazy: true,
    capabilities: { services: ['orders'], commands: ['save'] },
    contributes: { commands: ['hook'] },
  };
  const host = await start([plugin(manifest, code)], {
    providers: [{ provide: 'orders', useValue: orders }],
    grant: grantAll,
    limits,
  });
  host.commands.register('save', () => void host.lines.push('saved'));
  await host.commands.run('hook');
  return { host, loaded: loading.resolve };
}

test.each([
  ['an idle stop', (host) => expect.poll(() => statusOf(host, 'p')).toBe('loaded'), { idleMs: 40 }],
  ['a reload', (host) => host.reloadPlugin('p')],
  ['a draining shutdown', (host) => host.shutdown({ drainMs: Infinity })],
])('%s waits for work that is passed to waitUntil', async (_what, stop, limits) => {
  const { host } = await setUp('ctx.waitUntil(pause(500).then(save))', limits);
  await stop(host);
  expect(host.lines).toEqual(['saved', '[p] deactivated']);
});

test('a plugin that waits for one service call after another is not idle', async () => {
  const steps =
    'async () => { for (const until = Date.now() + 300; Date.now() < until; ) await orders.step(); }';
  const { host, loaded } = await setUp(`orders.load().then(${steps}).then(save)`, { idleMs: 40 });
  await sleep(200);
  loaded();
  await expect.poll(() => host.lines).toEqual(['saved', '[p] deactivated']);
});

test.each([
  ['ctx.waitUntil(new Promise(() => {}))', 'no longer waits for work that was passed to `ctx.waitUntil`'],
  ['orders.load()', 'stopped for `limits.idleMs`, though still at work'],
])('%s puts off an idle stop for callMs at most, and the log says so', async (work, warning) => {
  const { host } = await setUp(work, { idleMs: 40, callMs: 1500 });
  await expect.poll(() => statusOf(host, 'p')).toBe('loaded');
  expect(host.lines).toEqual([expect.stringContaining(warning), '[p] deactivated']);
});

test('a timer that asks a service now and then does not keep a plugin running', async () => {
  const { host } = await setUp('setInterval(() => orders.step(), 50)', { idleMs: 400, callMs: Infinity });
  await expect.poll(() => host.lines).toEqual(['[p] deactivated']);
});

test('waitUntil logs work that fails, and refuses what is no promise', async () => {
  const host = await startProbe();
  await inside(host, (ctx) => ctx.waitUntil(Promise.reject(new Error('Out of paper.'))));
  await expect
    .poll(() => host.lines)
    .toEqual([expect.stringMatching(/`ctx.waitUntil` failed.*Out of paper/)]);
  expect(await rejection(inside(host, (ctx) => ctx.waitUntil(async () => {})))).toMatchObject({
    code: 'CONTRACT',
  });
});
