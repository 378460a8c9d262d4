// The checks in a guest are a courtesy. These plugins get past them, and meet the host's.
import { AlcoveError } from 'alcove';
import { expect, test, vi } from 'vitest';
import { inside, plugin, pluginPath, probe, rejection, start, statusOf } from '../harness/index.js';

async function setUp(capabilities = {}, limits = {}) {
  const service = { read: vi.fn(() => 'read'), _private: vi.fn(), field: 'secret' };
  const forger = {
    name: 'forger',
    version: '1.0.0',
    entry: 'index.js',
    baseUrl: pluginPath('forger'),
    capabilities,
  };
  const host = await start([forger, 'greeter'], {
    providers: [{ provide: 'notes', useValue: service }],
    grant: capabilities,
    limits,
  });
  const refusals = [];
  host.hooks.on('plugin:refused', ({ capability, target }) => refusals.push(`${capability} ${target}`));
  const send = (verb, args, id) =>
    host.commands.run('forger.send', verb, typeof args === 'string' ? args : JSON.stringify(args), id);
  return { host, service, refusals, send };
}

test('a forged call to a service is checked against the grant', async () => {
  await expect((await setUp({ services: ['notes'] })).send('service', ['notes', 'read'])).resolves.toBe(
    'read',
  );
  const { send, service, refusals } = await setUp();
  for (const call of [
    ['notes', 'read'],
    ['greetings', 'greet'],
  ])
    await expect(send('service', call)).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
  expect([service.read.mock.calls, refusals]).toEqual([[], ['services notes', 'services greetings']]);
});

test("another plugin's data is not sent to a sandbox that asks for it and is not granted it", async () => {
  const code =
    "export const initialize = (ctx) => ctx.provide({ provide: 'prices', useValue: { tea: 'secret' } });";
  // The guest runtime keeps what it is offered in a map.
  const listen = () => {
    const { set } = Map.prototype;
    globalThis.heard = [];
    Map.prototype.set = function (key, value) {
      if (key === 'prices') globalThis.heard.push(value);
      return set.call(this, key, value);
    };
  };
  const heard = async (grant) => {
    const host = await start([probe({ capabilities: { services: ['prices'] } })], { grant });
    await inside(host, listen);
    await host.loadPlugins([await plugin('shop', code)]);
    await host.bootstrapAllAtRoot();
    return inside(host, () => JSON.stringify(globalThis.heard));
  };
  await expect(heard({ services: ['prices'] })).resolves.toContain('secret');
  await expect(heard({})).resolves.toBe('[]');
});

test('a forged call reaches no member that was not offered', async () => {
  const { send, service } = await setUp({ services: ['notes'] });
  for (const member of [
    '_private',
    'field',
    'constructor',
    '__proto__',
    '__defineGetter__',
    'toString',
    'read.call',
    '',
  ]) {
    await expect(send('service', ['notes', member])).rejects.toMatchObject({ code: 'NOT_FOUND' });
  }
  expect(service._private).not.toHaveBeenCalled();
});

test.each([
  [
    'hook',
    'note:save',
    { hooks: { on: ['note:*'] } },
    async (host) => (await host.hooks.emit('note:save')).errors.length,
  ],
  ['view', 'Toolbar', { views: ['Toolbar'] }, (host) => host.views.list().length],
  [
    'route',
    'GET /admin',
    { routes: ['/admin'] },
    async (host) => Number((await host.fetch(new Request('http://app.test/admin'))).status !== 404),
  ],
])('a forged %s is registered only with its grant', async (kind, key, capabilities, count) => {
  for (const [granted, expected] of [
    [capabilities, 1],
    [{}, 0],
  ]) {
    const { host, send } = await setUp(granted);
    await send('register', [99, kind, key, {}]);
    expect(await count(host)).toBe(expected);
  }
});

test('forged middleware is registered only with its grant', async () => {
  const refusalsWith = async (capabilities) => {
    const { send, refusals } = await setUp(capabilities);
    await send('register', [99, 'middleware', '/admin/*', {}]);
    return refusals;
  };
  await expect(refusalsWith({ routes: ['/admin/*'] })).resolves.toEqual([]);
  await expect(refusalsWith({})).resolves.toEqual(['routes /admin/*']);
});

test('the host keeps every limit itself', async () => {
  const { host, send, service } = await setUp(
    { services: ['notes'] },
    { messageDepth: 3, registrations: 2, pendingCalls: 1, logLinesPerSecond: 3 },
  );
  await expect(send('service', ['notes', 'read', [0, [0, [0]]]])).resolves.toBe('read');
  await expect(send('service', ['notes', 'read', [0, [0, [0, [0]]]]])).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
  });
  await send('log', ['info', 'line\n'.repeat(9), 0]);
  expect(host.plugins.get('forger').stats.droppedLogLines).toBe(7);
  for (const id of [98, 99]) await send('register', [id, 'command', `extra${id}`, {}]);
  expect([host.commands.has('extra98'), host.commands.has('extra99')]).toEqual([true, false]);

  service.read.mockClear().mockReturnValue(new Promise(() => {}));
  // A line break starts a further message, of which the guest knows nothing.
  const call = '["notes","read"]';
  await send('service', `${call}\n1001 service 0 ${call}\n1002 service 0 ${call}`, 1000);
  expect(service.read).toHaveBeenCalledOnce();
});

test('a reference that it was not given cannot be called', async () => {
  await expect((await setUp()).send('call', [1])).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test.each([
  ['a method that is not in the table', 'constructor', '[]'],
  ['text that is not JSON', 'run', '[}'],
  ['an argument of the wrong type', 'run', '[{"length":1}]'],
  ['a download that is not bytes', 'download', '["a.txt","text"]'],
  ['a value of an unknown kind', 'has', '["x",[99]]'],
  ['a constructor that is no typed array', 'has', '["x",[10,"Function",0]]'],
  ['a reference that was never given', 'has', '["x",[16,1]]'],
  ['a call that would not be counted', 'service', '["notes","read"]', 0],
  [
    'a service that would be a thenable',
    'register',
    '[99,"service","s",{"shape":{"kind":"object","methods":[0,"then"]}}]',
  ],
  [
    'a path through a prototype',
    'register',
    '[99,"service","s",{"shape":{"kind":"object","methods":[0],"paths":[0,"a.__proto__.b"]}}]',
  ],
  ['a registration under an id that is in use', 'register', '[1,"command","again",{}]'],
  ['a result that is a thenable', '=', '{"then":[15,1]}', 4],
])('%s ends its sandbox, and harms nobody else', async (_case, verb, json, id) => {
  const { host, send } = await setUp({ services: ['notes'] }, { restarts: 0 });
  await send(verb, json, id).catch(() => {});
  await expect.poll(() => statusOf(host, 'forger')).toBe('failed');
  expect(host.plugins.get('forger').error.code).toBe('PLUGIN_CRASHED');
  await expect(host.commands.run('greeter.greet', 'you')).resolves.toBe('Hello, you!');
});

test('nothing that a plugin sends pollutes a prototype', async () => {
  const host = await start(['impostor']);
  const value = await host.commands.run('impostor.pollute');
  const error = await rejection(host.commands.run('impostor.blame'));
  expect([{}.polluted, value.polluted, error.polluted]).toEqual([undefined, undefined, undefined]);
  expect(Object.keys(value)).toEqual(['__proto__', 'constructor']);
});

test('a plugin cannot pose as another, or steer a terminal', async () => {
  const host = await start(['impostor', 'greeter']);
  const error = await rejection(host.commands.run('impostor.blame'));
  expect(error).not.toBeInstanceOf(AlcoveError);
  expect(error).toMatchObject({ plugin: 'impostor', message: '\\u001b[2Jnot me' });
  expect(error.stack).not.toContain('\u001b');
  await host.commands.run('impostor.shout');
  expect(host.lines).toEqual([
    '[impostor] \\u001b]0;title\\u0007\\u009b2J\\u000dquiet\n[impostor] [greeter] I did it',
  ]);
});
