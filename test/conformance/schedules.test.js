import { memoryStorage } from 'alcove';
import { expect, test } from 'vitest';
import { attempt, plugin, sleep, start, statusOf } from '../harness/index.js';
import { gated, withGate } from '../harness/steps.js';

const EACH_SECOND = { command: 'tick', cron: '* * * * * *' };
const clock = (schedules, body = "ctx.log('ran');", fields = {}) =>
  plugin(
    {
      name: 'clock',
      capabilities: { commands: ['gate.*'] },
      contributes: { commands: ['tick'], schedules },
      ...fields,
    },
    `export const initialize = (ctx) => ctx.commands.register('tick', async () => { ${body} });`,
  );
const options = (limits) => ({
  grant: { schedules: ['*'], commands: ['gate.*'] },
  limits: { scheduleMs: 1000, ...limits },
});
const count = (host, text) => host.lines.filter((line) => line.includes(text)).length;

test('a due command wakes a lazy plugin if it is granted, and is refused otherwise', async () => {
  const host = await start([clock([EACH_SECOND], undefined, { lazy: true })], options());
  expect(host.plugins.get('clock').granted.schedules).toEqual(['tick']);
  const refusing = host.createChildHost({ id: 'refusing', grant: { schedules: true } });
  const refusals = [];
  refusing.hooks.on('plugin:refused', (event) => void refusals.push(event));
  await refusing.bootstrap('all');
  await expect.poll(() => count(host, 'ran')).toBeGreaterThan(1);
  expect([statusOf(host, 'clock'), statusOf(refusing, 'clock')]).toEqual(['active', 'loaded']);
  expect(refusals).toMatchObject([{ capability: 'schedules', target: 'tick', code: 'CAPABILITY_DENIED' }]);
  expect(refusing.schedules.list()).toEqual([]);
});

test('the list follows a plugin through a deactivation, a reload and an unload', async () => {
  const yearly = (cron) => clock([{ command: 'tick', cron, timeZone: 'Asia/Kolkata' }]);
  const host = await start([yearly('30 5 1 1 *')], options());
  const next = Date.UTC(new Date().getUTCFullYear() + 1, 0, 1);
  expect(host.schedules.list()).toEqual([{ plugin: 'clock', command: 'tick', cron: '30 5 1 1 *', next }]);
  await host.deactivatePlugin('clock');
  expect(host.schedules.list()).toEqual([]);
  await host.activatePlugin('clock');
  await host.reloadPlugin('clock', await yearly('0 0 1 7 *'));
  expect(host.schedules.list()).toMatchObject([{ cron: '0 0 1 7 *' }]);
  await host.unloadPlugin('clock');
  expect(host.schedules.list()).toEqual([]);
});

test('a run overlaps no other, in any host, also after its call has timed out', async () => {
  const folder = await clock([EACH_SECOND], gated('run'));
  const shared = { ...options({ callMs: 1500 }), storage: memoryStorage() };
  const host = await start([folder], shared);
  const gate = withGate(host, 'run');
  await gate.reached();
  const other = await start([folder], shared);
  await expect.poll(() => count(host, 'is not run again until its handler has ended')).toBe(1);
  await sleep(1200);
  const begun = () => count(host, 'at the gate') + count(other, 'at the gate');
  expect(begun()).toBe(1);
  await gate.pass();
  await expect.poll(begun).toBeGreaterThan(1);
});

test('a command that throws is logged and runs again, also in a child host without an id', async () => {
  const { host } = await attempt([], options());
  await host.loadPlugins([await clock([EACH_SECOND], "throw new Error('a bug');")]);
  await host.createChildHost().bootstrap('all');
  await expect.poll(() => count(host, 'Its scheduled command "tick" failed: a bug')).toBeGreaterThan(1);
});

test.each([
  [{ cron: '61 * * * *' }, '"61 * * * *"'],
  [{ cron: '0 0 30 2 *' }, 'no day matches'],
  [{ cron: '@daily' }, 'five fields'],
  [{ cron: '0 0 0 1 1 * 2099' }, 'five fields'],
  [{ cron: 'Fri Jan 1 2099 00:00' }, 'five fields'],
  [{ cron: undefined }, 'contributes.schedules[0].cron'],
  [{ timeZone: 'Mars/Olympus' }, '"Mars/Olympus"'],
  [{ timezone: 'UTC' }, 'Did you mean "timeZone"?'],
  [{ command: 'notes.delete' }, '"contributes.commands". It is "notes.delete"'],
])('a schedule with %o is an invalid manifest', async (fields, text) => {
  const { failed } = await attempt([clock([{ ...EACH_SECOND, ...fields }])]);
  expect(failed).toMatchObject([
    { error: { code: 'INVALID_MANIFEST', message: expect.stringContaining(text) } },
  ]);
});
