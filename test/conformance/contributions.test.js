import { memoryStorage } from 'alcove';
import { testPlugin } from 'alcove/testing';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { attempt, createHost, inside, probe, rejection, start, statusOf } from '../harness/index.js';
import { installer, release } from '../harness/installs.js';

const menus = z.array(z.object({ command: z.string(), where: z.enum(['file', 'edit']).default('file') }));
const contributions = { menus };
const menuOf = (command) => [{ command, where: 'file' }];
const schemaOf = (validate) => ({ '~standard': { version: 1, vendor: 'test', validate } });

/** `manifest` is changed as text, for what an object literal cannot say. */
function files(name, fields, code = 'export function initialize() {}', edit = (text) => text) {
  const manifest = JSON.stringify({ name, version: '1.0.0', entry: 'index.js', ...fields });
  return { files: { 'plugin.json': edit(manifest), 'index.js': code } };
}
const withMenu = (name, command = name, fields = {}, code = undefined) =>
  files(name, { contributes: { menus: [{ command }] }, ...fields }, code);
const commandsIn = (list) => list.map(({ value }) => value[0].command);
const listed = (host) => commandsIn(host.contributions.list('menus'));
const FAILS = 'export function activate() { throw new Error("no"); }';

test("a schema's output is listed in handler order, and a lazy plugin is not started for it", async () => {
  const host = await start(
    [withMenu('late', 'a', { lazy: true }), files('none'), withMenu('early', 'b', { priority: 1 })],
    { contributions },
  );
  expect(host.contributions.list('menus')).toEqual([
    { plugin: 'early', value: menuOf('b') },
    { plugin: 'late', value: menuOf('a') },
  ]);
  expect(statusOf(host, 'late')).toBe('loaded');
  expect(host.plugins.get('late').manifest.contributes.menus).toEqual([{ command: 'a' }]);
  expect(host.lines).toEqual([]);
});

test.each([
  ['zod', menus],
  ['valibot', v.array(v.object({ where: v.picklist(['file']) }))],
  ['an async schema', z.array(z.object({ where: z.string().refine(async (where) => where === 'file') }))],
])(
  'what %s refuses is an INVALID_MANIFEST with its path, before the grant is asked',
  async (_name, schema) => {
    const asked = [];
    const named = (name, where) => files(name, { contributes: { menus: [{ command: 'a', where }] } });
    const { host, ok, errors } = await attempt([named('right', 'file'), named('wrong', 'moon')], {
      contributions: { menus: schema },
      grant: ({ name }) => void asked.push(name) ?? {},
    });
    expect([ok, asked]).toEqual([['right'], ['right']]);
    expect(errors.wrong).toMatchObject({
      code: 'INVALID_MANIFEST',
      plugin: 'wrong',
      problems: [expect.stringMatching(/^"contributes\.menus\[0\]\.where": /)],
    });
    expect(host.contributions.list('menus').map(({ plugin }) => plugin)).toEqual(['right']);
  },
);

test.each([
  ['throws', () => JSON.parse('{'), 'Its schema threw'],
  ['rejects', () => Promise.reject(new Error('away')), 'Its schema threw: away'],
  ['refuses without an issue', () => ({ issues: [] }), 'Its schema refuses it'],
])('a schema that %s fails only the plugins that use it', async (_what, validate, message) => {
  const { ok, errors } = await attempt([withMenu('a'), files('b')], {
    contributions: { menus: schemaOf(validate) },
  });
  expect(ok).toEqual(['b']);
  expect(errors.a).toMatchObject({
    code: 'INVALID_MANIFEST',
    message: expect.stringContaining(`"contributes.menus": ${message}`),
  });
});

test('a shutdown does not wait for a schema that hangs', async () => {
  const { promise: asked, resolve } = Promise.withResolvers();
  const host = createHost({ contributions: { menus: schemaOf(() => new Promise(() => resolve())) } });
  const loading = rejection(host.loadPlugins(withMenu('a')));
  await asked;
  await host.shutdown();
  expect(await loading).toMatchObject({ code: 'PLUGIN_STOPPED' });
});

test('a schema runs once for all tenants, on a copy, and may give what cannot cross', async () => {
  let runs = 0;
  const schema = schemaOf((value) => {
    runs++;
    value.push('changed');
    return { value: () => value };
  });
  const host = await start([probe({ contributes: { menus: [] } })], { contributions: { menus: schema } });
  const tenant = host.createChildHost();
  await tenant.bootstrap();
  expect(tenant.contributions.list('menus')[0].value()).toEqual(['changed']);
  expect(await inside(tenant, (ctx) => ctx.manifest.contributes.menus)).toEqual([]);
  expect(runs).toBe(1);
});

test('the list follows a bootstrap, a stop, a reload and an unload, as the commands do', async () => {
  const host = createHost({ contributions: { menus, keys: z.array(z.string()) } });
  const [seen, keys] = [[], []];
  const stop = host.contributions.subscribe('menus', (list) => seen.push(commandsIn(list).join()));
  host.contributions.subscribe('keys', (list) => keys.push(list));
  await host.loadPlugins([withMenu('a'), withMenu('off', 'off', { enabled: false })]);
  await host.bootstrapAllAtRoot();
  await host.deactivatePlugin('a');
  await host.activatePlugin('a');
  await host.reloadPlugin('a', withMenu('a', 'new'));
  await host.activatePlugin('off');
  await host.reloadPlugin('a', files('a'));
  await host.unloadPlugin('off');
  stop();
  await host.reloadPlugin('a', withMenu('a'));
  expect(seen).toEqual(['', 'a', '', 'a', 'new', 'new,off', 'off', '']);
  expect(keys).toEqual([[]]);
});

test('a listener of `plugin:status` finds the list changed already', async () => {
  const host = await start([withMenu('a', 'a', { lazy: true })], { contributions });
  const seen = [];
  host.hooks.on('plugin:status', () => void seen.push(listed(host)));
  await host.deactivatePlugin('a');
  expect(seen[0]).toEqual([]);
});

test('a plugin that has failed contributes nothing, and a reload that fails leaves the old list', async () => {
  const { host } = await attempt([withMenu('a'), withMenu('b', 'b', {}, FAILS)], { contributions });
  expect([statusOf(host, 'b'), listed(host)]).toEqual(['failed', ['a']]);
  expect(await rejection(host.reloadPlugin('a', withMenu('a', 7)))).toMatchObject({
    code: 'INVALID_MANIFEST',
  });
  await rejection(host.reloadPlugin('a', withMenu('a', 'new', {}, FAILS)));
  expect(listed(host)).toEqual(['a']);
});

test('a tenant lists the plugins that it runs, and follows its root', async () => {
  const host = createHost({ contributions });
  await host.loadPlugins([withMenu('a', 'a', { lazy: true }), withMenu('b')]);
  const [one, both] = [host.createChildHost(), host.createChildHost().createChildHost()];
  await Promise.all([one.bootstrap(['a']), both.bootstrap()]);
  expect([host, one, both].map(listed)).toEqual([[], ['a'], ['a', 'b']]);
  await host.reloadPlugin('a', withMenu('a', 'new', { lazy: true }));
  await both.deactivatePlugin('b');
  expect([one, both].map(listed)).toEqual([['new'], ['new']]);
  await one.shutdown();
  await host.unloadPlugin('a');
  expect([one, both].map(listed)).toEqual([[], []]);
  expect(() => host.createChildHost({ contributions })).toThrow('has no option "contributions"');
});

test('a name that the host does not define is a warning, and the plugin loads', async () => {
  const source = files('a', { contributes: { menu: [], themes: {} } });
  const warning = '"a" contributes "menu", "themes", which this host neither checks nor uses';
  expect((await start([source], { onError: 'skip' })).lines).toEqual([expect.stringContaining(warning)]);
  const host = await start([source], { contributions });
  expect(host.lines).toEqual([expect.stringContaining('Did you mean "menus"?')]);
  for (const ask of [
    () => host.contributions.list('menu'),
    () => host.contributions.subscribe('menu', () => {}),
  ])
    expect(ask).toThrow('does not define "menu". Did you mean "menus"?');
});

test('a name that the host does not define cannot take a plugin past the limits of a message', async () => {
  const deep = JSON.parse(`${'['.repeat(40)}"${'x'.repeat(100_000)}"${']'.repeat(40)}`);
  const host = await start([files('a', { contributes: { deep, commands: [{ id: 'a', deep }] } })], {
    limits: { messageDepth: 10, messageBytes: 20_000 },
  });
  expect(statusOf(host, 'a')).toBe('active');
});

test.each([
  [{ commands: menus }, 'too close to the reserved "commands"'],
  [{ view: menus }, 'too close to the reserved "views"'],
  [{ ['__proto__']: menus }, 'too close to the reserved "__proto__"'],
  [{ menus: [] }, '`contributions.menus` must be a Standard Schema'],
  [{ menus: undefined }, '`contributions.menus` must be a Standard Schema'],
  [menus, '`contributions` must be an object of schemas'],
  [['menus'], '`contributions` must be an object of schemas'],
])('a mistake in the option is refused by name (%#)', (given, message) => {
  expect(() => createHost({ contributions: given })).toThrow(message);
});

test('a contribution cannot set a prototype, and an inherited name is no contribution', async () => {
  const fields = { contributes: { PROTO: { menus: [] }, raw: { PROTO: { admin: true }, kept: 1 } } };
  const text = files('file', fields, undefined, (manifest) => manifest.replaceAll('PROTO', '__proto__'));
  const object = probe({ contributes: JSON.parse(text.files['plugin.json']).contributes });
  const host = await start([text, object], { contributions: { menus, raw: z.any(), toString: z.string() } });
  expect(host.contributions.list('raw').map(({ value }) => [Object.keys(value), value.admin])).toEqual([
    [['kept'], undefined],
    [['kept'], undefined],
  ]);
  expect([host.contributions.list('menus'), host.contributions.list('toString')]).toEqual([[], []]);
});

test("a function in a manifest object's contributions does not reach the plugin", async () => {
  const cycle = [];
  cycle.push(cycle);
  const contributes = { cycle, menus: [{ run() {} }], commands: [{ id: 'probe.run', when() {} }] };
  const host = await start([probe({ contributes })]);
  expect(await inside(host, (ctx) => ctx.manifest.contributes)).toEqual({
    commands: [{ id: 'probe.run', when: null }],
    views: [],
    hooks: [],
    routes: [],
    cycle: null,
    menus: [{}],
  });
});

test("a command keeps its further fields, and cannot forge the host's", async () => {
  const command = { id: 'a.bold', title: 'Bold', description: 'Text', icon: 'bold', when: { focus: true } };
  const code = "export const initialize = (ctx) => void ctx.commands.register('a.bold', () => 1);";
  const declaring = (fields) => files('a', { lazy: true, contributes: { commands: [fields] } }, code);
  const host = await start([declaring({ ...command, plugin: 'trusted' })]);
  expect(host.commands.list()).toEqual([{ ...command, plugin: 'a' }]);
  await host.commands.run('a.bold');
  expect(host.commands.list()).toEqual([{ ...command, plugin: 'a' }]);
  await host.reloadPlugin('a', declaring({ id: 'a.bold', icon: 'new', plugin: null }));
  expect(host.commands.list()).toEqual([{ id: 'a.bold', icon: 'new', plugin: 'a' }]);
});

const released = (version, command) => release(version, { contributes: { menus: [{ command }] } });

test('installs contribute in their own host, through updates and after a restore', async () => {
  const storage = memoryStorage();
  let asked = 0;
  const consent = ({ capabilities }) => ++asked && capabilities;
  const first = installer({ storage, contributions, consent });
  const { host, installs } = first.tenant('acme');
  await installs.install(released('1.0.0', 'one'));
  expect([listed(host), listed(first.host)]).toEqual([['one'], []]);
  expect(await rejection(installs.install(released('2.0.0', 2)))).toMatchObject({
    code: 'INVALID_MANIFEST',
    message: expect.stringContaining('contributes.menus[0].command'),
  });
  expect([listed(host), asked]).toEqual([['one'], 1]);
  await installs.install(released('2.0.0', 'two'));
  expect(listed(host)).toEqual(['two']);
  await installs.rollback('crm');
  expect(listed(host)).toEqual(['one']);
  await installs.disable('crm');
  expect(listed(host)).toEqual([]);
  await installs.enable('crm');
  await first.host.shutdown();

  const next = installer({ storage, contributions }).tenant('acme');
  await next.installs.restore();
  expect(next.host.contributions.list('menus')).toEqual([{ plugin: 'crm', value: menuOf('one') }]);
  await next.installs.uninstall('crm');
  expect(listed(next.host)).toEqual([]);
});

test('an install that a later schema refuses fails its restore, and can be updated or uninstalled', async () => {
  const storage = memoryStorage();
  const first = installer({ storage });
  await first.installs.install(released('1.0.0', 1));
  await first.installs.install(release('1.0.0', { name: 'other', contributes: { menus: 1 } }));
  expect(first.host.lines.filter((line) => line.includes('"crm" contributes "menus"'))).toHaveLength(1);
  await first.host.shutdown();

  const { host, installs } = installer({ storage, contributions });
  const refused = { error: { code: 'INVALID_MANIFEST' } };
  expect(await installs.restore()).toMatchObject({ ok: [], failed: [refused, refused] });
  await installs.install(released('2.0.0', 'two'));
  await installs.uninstall('other');
  expect([listed(host), (await installs.list()).length]).toEqual([['two'], 1]);
});

test('the test kit checks contributions', async () => {
  const tested = await testPlugin(withMenu('a'), { contributions });
  expect(listed(tested.host)).toEqual(['a']);
  await tested.close();
  expect(await rejection(testPlugin(withMenu('a', 1), { contributions }))).toMatchObject({
    code: 'INVALID_MANIFEST',
  });
});
