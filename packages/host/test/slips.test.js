// Every public option object, and every argument that would be ignored. The cluster's are tested beside a real Redis.
import { Host } from 'alcove';
import { iframeSandbox } from 'alcove/iframe';
import { nodeSandbox } from 'alcove/node';
import { testPlugin } from 'alcove/testing';
import { workerSandbox } from 'alcove/worker';
import { expect, test } from 'vitest';
import { z } from 'zod';
import {
  createHost,
  inside,
  probe,
  rejection,
  start,
  startProbe,
  statusOf,
} from '../../../test/harness/index.js';

const files = { list: () => 'listed', wipe: () => 'wiped' };
const provider = (fields) => ({ providers: [{ provide: 'files', useValue: files, ...fields }] });
const command = (contract) => ({ contracts: { commands: { run: contract } } });
const service = (contract) => ({ contracts: { services: { files: contract } } });
const args = [z.never()];
const handler = () => {};

async function refusal(attempt) {
  const error = await rejection(Promise.resolve().then(attempt));
  expect(error).toBeInstanceOf(TypeError);
  return error.message;
}

test.each([
  [
    provider({ exposes: ['list'] }),
    'The provider of "files" has no option "exposes". Did you mean "expose"?',
  ],
  [provider({ exposedMethods: ['list'] }), 'Did you mean "expose"?'],
  [provider({ expose: ['list', 'wipe'], Expose: ['list'] }), 'Did you mean "expose"?'],
  [provider({ expose: false }), 'a list of names in `expose`'],
  [provider({ usePerplugin: handler }), 'Did you mean "usePerPlugin"?'],
  [command({ arguments: args }), 'command "run" has no option "arguments". Did you mean "args"?'],
  [command({ args, returns: z.never() }), 'Did you mean "result"?'],
  [command(z.never()), 'is a schema'],
  [command(args), 'not a list'],
  [service({ wipe: { args } }), '"wipe" outside `methods`'],
  [service({ methods: ['wipe'], args }), '"args" outside `methods`'],
  [service({ method: ['wipe'] }), 'Did you mean "methods"?'],
  [service(['wipe']), 'not a list'],
  [service({ methods: { wipe: { params: args } } }), 'method "files.wipe" has no option "params"'],
  [service({ methods: new Set(['wipe']) }), 'an object of contracts'],
  [{ contracts: { commands: new Map() } }, '`contracts.commands` must be an object'],
  [{ contracts: { command: {} } }, 'Did you mean "commands"?'],
  [{ grant: { hooks: { emits: ['a'] } } }, 'In `grant`, `hooks` has no option "emits"'],
  [{ grant: Promise.resolve({}) }, '`grant` is a promise'],
  [{ limits: 5000 }, '`limits` must be an object'],
  [{ secrets: Promise.resolve({}) }, '`secrets` must be an object'],
  [Promise.resolve({ trustedKeys: [] }), 'not a promise'],
])('a host is not made with a guard that would not hold (%#)', async (options, message) => {
  expect(await refusal(() => new Host(options))).toContain(message);
});

test.each([
  [() => nodeSandbox({ walls: 'require' }), '`nodeSandbox` has no option "walls". Did you mean "wall"?'],
  [() => nodeSandbox({ isolate: 'process' }), 'Did you mean "isolation"?'],
  [() => nodeSandbox({ memoryMb: 512 }), 'Did you mean "runnerMemoryMb"?'],
  [() => nodeSandbox('process'), 'not a string'],
  [() => workerSandbox({ sandboxURL: '/s.html' }), '`workerSandbox` has no option "sandboxURL"'],
  [() => iframeSandbox({ url: '/s.html' }), '`iframeSandbox` has no option "url"'],
  [() => testPlugin(probe(), { service: {} }), 'Did you mean "services"?'],
  [() => new Host({}, { region: 'eu' }), '`Host` would ignore an argument'],
  [(host) => host.createChildHost({ id: 'a' }, { region: 'eu' }), 'with `env` among them'],
  [(host) => host.createChildHost(provider({ exposes: [] })), 'Did you mean "expose"?'],
  [(host) => host.createChildHost(42), 'not a number'],
  [(host) => host.hooks.with({ timeoutMs: 5 }), 'Did you mean "timeout"?'],
  [(host) => host.hooks.with({ timeout: '5s' }), '`timeout` must be a number'],
  [(host) => host.hooks.with({ stopOnErrors: true }), 'Did you mean "stopOnError"?'],
  [(host) => host.hooks.with(500), 'not a number'],
  [(host) => host.hooks.on('a', handler, { prority: 1 }), 'Did you mean "priority"?'],
  [(host) => host.commands.register('a', handler, { titel: 'A' }), 'Did you mean "title"?'],
  [(host) => host.views.register('A', handler, { ID: 'a' }), 'Did you mean "id"?'],
  [(host) => host.plugins.list({ tags: 'trusted' }), 'Did you mean "tag"?'],
  [(host) => host.plugins.list('active'), 'not a string'],
  [(host) => host.shutdown({ dranMs: 5 }), 'Did you mean "drainMs"?'],
  [(host) => host.loadPlugins([probe()], { trustedKeys: [] }), 'are options of `Host`'],
  [(host) => host.bootstrap('a', 'b'), 'one list of names'],
  [(host) => host.bootstrapAllAtRoot(['a']), 'Give names to `bootstrap`'],
  [(host) => host.bootstrapAllAtRoot([]), 'Give names to `bootstrap`'],
  [(host) => host.activatePlugin('a', 'b'), 'It takes one name.'],
  [(host) => host.deactivatePlugin('a', 'b'), 'It takes one name, and optionally `{ force }`.'],
  [(host) => host.deactivatePlugin('a', { forced: true }), 'Did you mean "force"?'],
  [(host) => host.unloadPlugin('a', true), 'It takes one name, and optionally `{ force }`.'],
  [(host) => host.unloadPlugin('a', { force: 'yes' }), '`force` must be true or false'],
  [(host) => host.reloadPlugin('a', probe(), './other'), 'a name and a source'],
  [(host) => host.reloadPlugin('a', probe(), { drain: 5 }), 'Did you mean "drainMs"?'],
  [(host) => host.reloadPlugin('a', probe(), { drainMs: -1 }), '`drainMs` must be a number'],
  [(host) => host.reloadPlugin('a', { drainMs: 5 }), 'takes its options third'],
  [(host) => host.configurePlugin('a', {}, true), 'a name and a config'],
  [(host) => host.configurePlugin('a', {}, { theme: 'dark' }), 'has no option "theme"'],
  [() => createHost({ passCredentials: 'cookie' }), '`passCredentials` must be a list'],
  [(host) => host.configurePlugin('a', Promise.resolve({})), 'its config as an object'],
])('%s is refused, with the way out', async (attempt, message) => {
  expect(await refusal(() => attempt(createHost()))).toContain(message);
});

test('a function for `limits` gives them, and an async one fails the load and does not drop them', async () => {
  const limits = () => ({ codeBytes: 1 });
  const failureUnder = async (option) =>
    (await createHost({ limits: option }).loadPlugins(probe())).failed[0].error;
  expect(await failureUnder(limits)).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect((await failureUnder(async () => limits())).message).toContain('is not async');
});

test("a tenant's reload takes no source, and the plugin goes on", async () => {
  const tenant = (await startProbe()).createChildHost();
  await tenant.bootstrap('all');
  await tenant.reloadPlugin('probe');
  await inside(tenant, () => Object.assign(globalThis, { mark: 1 }).mark);
  expect(await refusal(() => tenant.reloadPlugin('probe', probe({ version: '2.0.0' })))).toContain(
    'Give a new source to the root',
  );
  expect(await inside(tenant, () => globalThis.mark)).toBe(1);
});

test("keys of the application's own stay accepted, and the guards beside them hold", async () => {
  const own = { description: 'Mine', provider: 'aws', scope: 'app', timeoutMs: undefined };
  const grant = { services: ['files'] };
  const host = await start([probe({ capabilities: grant })], {
    grant,
    ...provider({ ...own, expose: ['list'], exposedSince: 2024 }),
    ...service({ ...own, methods: { list: { ...own, result: z.literal('other') } } }),
    sandboxes: [nodeSandbox(own)],
    limits: false,
  });
  expect(await inside(host, (ctx) => Object.keys(ctx.resolve('files')))).toEqual(['list']);
  await expect(inside(host, (ctx) => ctx.resolve('files').list())).rejects.toMatchObject({
    code: 'CONTRACT',
  });
  host.hooks.on('ping', () => new Promise(handler), own);
  const { errors } = await host.hooks.with({ ...own, timeout: 1, timeoutLabel: 'short' }).emit('ping');
  expect(errors).toMatchObject([{ code: 'TIMEOUT' }]);
  expect(host.plugins.list({ ...own, status: 'active' })).toHaveLength(1);
});

test('a bound method still takes what `map`, `then` and emitters add', async () => {
  const host = createHost();
  await Promise.all([probe()].map(host.loadPlugins.bind(host))).then(host.bootstrapAllAtRoot.bind(host));
  const [tenant] = [{ id: 'a' }].map(host.createChildHost.bind(host));
  await tenant.bootstrap();
  await Promise.all(['probe'].map(tenant.reloadPlugin.bind(tenant)));
  await Promise.all(['probe'].map(host.deactivatePlugin.bind(host)));
  expect([statusOf(host, 'probe'), statusOf(tenant, 'probe')]).toEqual(['disabled', 'active']);
  for (const added of [
    [new Event('click')],
    ['SIGHUP', 1],
    [new Error('Lost.')],
    [await tenant.bootstrap()],
  ]) {
    await host.activatePlugin('probe', ...added);
    expect(statusOf(host, 'probe')).toBe('active');
    await host.deactivatePlugin('probe', ...added);
  }
});

test("a plugin's own slips are refused where it makes them", async () => {
  const host = await startProbe({ routes: ['*'], views: ['*'] });
  const attempts = [
    [(ctx) => ctx.provide({ provide: 'a', useValue: {}, exposes: [] }), 'Did you mean "expose"?'],
    [(ctx) => ctx.provide('a', {}, { expose: [] }), '{ provide, useValue, expose }'],
    [(ctx) => ctx.hooks.with({ timeoutMs: 5 }), 'Did you mean "timeout"?'],
    [(ctx) => ctx.currentCall().hooks.with({ timeout: 'soon' }), '`timeout` must be a number'],
    [(ctx) => ctx.hooks.on('probe:a', Object, 10), 'not a number'],
    [(ctx) => ctx.commands.with({ id: 'a' }), 'It takes timeout, signal.'],
    [(ctx) => ctx.commands.register('a', Object, { tilte: 'A' }), 'Did you mean "title"?'],
    [(ctx) => ctx.views.register('A', Object, { priorty: 1 }), 'Did you mean "priority"?'],
    [
      (ctx) => ctx.routes.use('/*', Object, Object),
      '`routes.use` takes options in an object, not a function',
    ],
    [(ctx) => ctx.routes.register('/a', Object, Object), 'Add middleware with `routes.use`'],
  ];
  for (const [attempt, message] of attempts) await expect(inside(host, attempt)).rejects.toThrow(message);
  await inside(host, (ctx) => [{ provide: 'a', useValue: 1, note: 'mine' }].forEach(ctx.provide));
  expect(host.resolve('a')).toBe(1);
});

test.each([-1, '1'])("a plugin's timeout of %j holds, as the application's does", async (timeout) => {
  const host = await startProbe();
  host.hooks.on('probe:ping', () => new Promise(handler));
  const emit = (ctx, ms) => ctx.hooks.with({ timeout: ms }).emit('probe:ping');
  for (const { errors } of [await emit(host, timeout), await inside(host, emit, timeout)])
    expect(errors).toMatchObject([{ code: 'TIMEOUT' }]);
});
