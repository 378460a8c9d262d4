import { AlcoveError, Host } from 'alcove';
import { testPlugin } from 'alcove/testing';
import { expect, test, vi } from 'vitest';
import { sandboxOptions } from '#platform';
import { origins, plugin, rejection, sleep } from '../harness/index.js';

const capabilities = {
  services: ['notes', 'settings', 'mail'],
  storage: true,
  hooks: { on: ['note:*'] },
  views: ['Side'],
  network: ['https://api.example.com'],
};
const code = `export function initialize(ctx) {
  ctx.commands.register('read', (id) => ctx.resolve('notes').read(id));
  ctx.commands.register('keep', () => ctx.storage.set('a', 1));
  ctx.hooks.on('note:save', (id) => { ctx.log.info('saved', id); return id; });
  ctx.views.register('Side', ({ title }, { state }) => ({ type: 'card', title, children: [
    { type: 'text', text: (state.name ?? '') + (state.count ?? 0) },
    { type: 'textField', label: 'Name', onInput: ({ value }) => { state.name = value; }, onSubmit: () => { state.name = 'sent'; } },
    { type: 'button', label: 'Add', onClick: () => { state.count = (state.count ?? 0) + 1; } },
    { type: 'button', label: 'Off', disabled: true, onClick() {} },
  ] }));
}`;
const services = { notes: { read: vi.fn((id) => `note ${id}`) }, settings: { size: 1 }, mail: { send() {} } };
const start = async (grant, source = plugin({ name: 'p', capabilities }, code)) =>
  testPlugin(await source, { grant, services, trustedOrigins: [origins.plugins], ...sandboxOptions() });

test('it runs commands and hooks against stand-ins, and tells what went unused', async () => {
  await using tested = await start(capabilities);
  expect(tested.host).toBeInstanceOf(Host);
  expect(tested.unused()).toEqual([
    'services:notes',
    'services:mail',
    'network:https://api.example.com',
    'storage',
  ]);
  expect(await tested.run('read', 1)).toBe('note 1');
  expect(services.notes.read).toHaveBeenCalledWith(1);
  await tested.run('keep');
  expect(await tested.emit('note:save', 7)).toEqual({ results: [7], errors: [] });
  expect(tested.logs).toMatchObject([{ level: 'info', message: 'saved 7' }]);
  expect(tested.refusals).toEqual([]);
  expect(tested.unused()).toEqual(['services:mail', 'network:https://api.example.com']);
});

test('it records refusals', async () => {
  await using tested = await start({ ...capabilities, storage: false });
  await expect(tested.run('keep')).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
  expect(tested.refusals).toMatchObject([{ capability: 'storage' }]);
});

test("it works a view's controls as a user can", async () => {
  await using tested = await start(capabilities);
  const view = await tested.view('Side', { title: 'T' });
  await view.press('Add');
  await view.fill('Name', 'n');
  expect(view.text).toBe('T\nn1\nName\nAdd\nOff');
  await view.submit('Name', 'n');
  expect(view.text).toContain('sent1');
  await expect(view.press('Off')).rejects.toThrow('is disabled');
  await expect(view.press('Ad')).rejects.toThrow('"Add", "Off"');
  await expect(tested.view('Other')).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test("a plugin that cannot start rejects with the package's own error", async () => {
  const error = await rejection(start({}, plugin({ name: 'p', dependsOn: ['absent'] }, '')));
  expect(error).toBeInstanceOf(AlcoveError);
  expect(error.code).toBe('DEPENDENCY_MISSING');
});

test('it fires a schedule, and none runs by the clock', async () => {
  const contributes = { commands: ['tick'], schedules: [{ command: 'tick', cron: '* * * * * *' }] };
  const counts =
    "let runs = 0; export const initialize = (ctx) => ctx.commands.register('tick', () => ++runs);";
  const source = await plugin({ name: 'p', lazy: true, contributes }, counts);
  await using tested = await start({ schedules: ['tick'] }, source);
  await sleep(tested.host.schedules.list()[0].next - Date.now() + 50);
  expect(tested.unused()).toEqual(['schedules:tick']);
  expect([await tested.fire('tick'), tested.unused()]).toEqual([1, []]);
  await expect(tested.fire('tock')).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await using refused = await start({}, source);
  await expect(refused.fire('tick')).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
});
