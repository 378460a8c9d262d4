import { Injectable, token } from 'alcove';
import { expect, test } from 'vitest';
import { attempt, inside, insideOf, plugin, probe, start, startProbe } from '../harness/index.js';

class Base {
  inherited() {
    return 'inherited';
  }
}

class Notes extends Base {
  apiKey = 'secret';
  own = () => 'own';
  read(id) {
    return `note ${id}`;
  }
  chain() {
    return this;
  }
  get size() {
    throw new Error('a getter ran');
  }
  _purge() {}
}

const notes = { provide: 'notes', useValue: new Notes() };

test('a granted service resolves at once, and any other is refused', async () => {
  const providers = [notes, { provide: 'vault', useValue: { open: () => 'gold' } }];
  const host = await start([probe({ capabilities: { services: ['notes', 'vault', 'absent'] } })], {
    providers,
    grant: { services: ['notes', 'absent'] },
  });
  await expect(inside(host, (ctx) => ctx.resolve('notes').read(1))).resolves.toBe('note 1');
  await expect(inside(host, (ctx) => ctx.resolve('vault'))).rejects.toMatchObject({
    code: 'CAPABILITY_DENIED',
    plugin: 'probe',
  });
  await expect(inside(host, (ctx) => ctx.resolve('absent'))).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('nothing is granted without a grant', async () => {
  const capabilities = { services: ['*'], env: ['*'], storage: true, flag: true };
  const host = await start([probe({ capabilities })], { providers: [notes], env: { key: 1 } });
  await expect(inside(host, (ctx) => [ctx.capabilities, ctx.env])).resolves.toEqual([{}, {}]);
  await expect(inside(host, (ctx) => ctx.resolve('notes'))).rejects.toMatchObject({
    code: 'CAPABILITY_DENIED',
  });
});

test('a plugin holds what it requests and is granted, and sees that', async () => {
  const capabilities = {
    env: ['locale', 'db*'],
    hooks: { on: ['note:*'], emit: ['x'] },
    network: ['https://*.example.com'],
    print: true,
    scan: true,
  };
  const grant = async ({ name }) =>
    name === 'probe' && {
      env: ['*'],
      hooks: { on: ['*:save'] },
      network: ['https://api.example.com'],
      print: true,
      fax: true,
    };
  const host = await start([probe({ capabilities })], {
    grant,
    env: { locale: 'de', dbName: 'n', token: 't' },
  });
  const granted = {
    env: ['locale', 'db*'],
    hooks: { on: ['note:*:save'] },
    network: ['https://api.example.com'],
    print: true,
  };
  await expect(inside(host, (ctx) => [ctx.capabilities, ctx.env])).resolves.toEqual([
    granted,
    { locale: 'de', dbName: 'n' },
  ]);
  expect(host.plugins.get('probe').granted).toEqual(granted);
});

test('own and class methods are reachable, and nothing else is', async () => {
  const host = await startProbe(
    { services: ['*'] },
    { providers: [notes, { provide: 'reader', useValue: new Notes(), expose: ['read'] }] },
  );
  await expect(inside(host, (ctx) => Object.keys(ctx.resolve('notes')).sort())).resolves.toEqual([
    'chain',
    'inherited',
    'own',
    'read',
  ]);
  await expect(
    inside(host, (ctx) => Promise.all([ctx.resolve('notes').inherited(), ctx.resolve('notes').chain()])),
  ).resolves.toEqual(['inherited', undefined]);
  await expect(inside(host, (ctx) => Object.keys(ctx.resolve('reader')))).resolves.toEqual(['read']);
});

test('`expose` takes paths, and what they do not name stays hidden', async () => {
  const users = new Notes();
  const db = {
    get users() {
      return users;
    },
    orders: Object.assign(new Notes(), { lines: { count: () => 3, wipe() {} } }),
    admin: { wipe() {} },
    'a.b': () => 'dotted',
    a: { b: () => 'nested' },
  };
  const expose = [
    'users.read',
    'users._purge',
    'users.constructor',
    'orders.*',
    'orders.lines.count',
    'a.b',
    'no.such',
  ];
  const host = await startProbe(
    { services: ['db'] },
    { providers: [{ provide: 'db', useValue: db, expose }] },
  );
  const seen = await inside(host, async (ctx) => {
    const { users, orders, ...rest } = ctx.resolve('db');
    const results = [users.read(1), orders.chain(), orders.lines.count(), rest['a.b']()];
    return [
      ...[users, orders, orders.lines, rest].map((part) => Object.keys(part).sort()),
      await Promise.all(results),
    ];
  });
  expect(seen).toEqual([
    ['read'],
    ['chain', 'inherited', 'lines', 'own', 'read'],
    ['count'],
    ['a.b'],
    ['note 1', undefined, 3, 'dotted'],
  ]);

  await inside(
    host,
    "(ctx) => void ctx.provide({ provide: 'own', useValue: { tools: { n: 2, get() { return this.n; } } }, expose: ['tools.get'] })",
  );
  await expect(host.resolve('own').tools.get()).resolves.toBe(2);
});

test('data arrives as a copy, and a function as one that returns a promise', async () => {
  const settings = { sizes: [1] };
  const providers = [
    { provide: 'settings', useValue: settings },
    { provide: 'table', useValue: new Map([[1, 2]]) },
    { provide: 'add', useValue: (a, b) => a + b },
  ];
  const host = await startProbe({ services: ['*'] }, { providers });
  const use = async (ctx) => [
    ctx.resolve('settings').sizes.push(2),
    ctx.resolve('table').get(1),
    await ctx.resolve('add')(1, 2),
  ];
  await expect(inside(host, use)).resolves.toEqual([2, 2, 3]);
  expect(settings).toEqual({ sizes: [1] });
});

test('the host has every form of provider', async () => {
  const PREFIX = token('prefix');
  const Greeter = Injectable([PREFIX])(
    class {
      constructor(prefix) {
        this.greet = (name) => prefix + name;
      }
    },
  );
  const providers = [
    { provide: PREFIX, useValue: 'Dear ' },
    { provide: Greeter, useClass: Greeter },
    { provide: 'letters', useFactory: async (greeter) => ({ write: greeter.greet }), deps: [Greeter] },
    { provide: 'whoami', usePerPlugin: ({ name }) => ({ get: () => name }) },
    { provide: 'broken', useFactory: () => JSON.parse('{') },
    { provide: 'loop', useFactory: () => 1, deps: ['loop'] },
  ];
  const capabilities = { services: ['*'] };
  const host = await start([probe({ capabilities }), probe({ name: 'other', capabilities })], {
    providers,
    grant: capabilities,
  });
  expect(host.resolve(Greeter)).toBe(host.resolve(Greeter));
  expect(() => host.resolve('loop')).toThrow(
    expect.objectContaining({ code: 'DEPENDENCY_CYCLE', cycle: ['loop', 'loop'] }),
  );
  await expect(inside(host, (ctx) => ctx.resolve('letters').write('reader'))).resolves.toBe('Dear reader');
  await expect(inside(host, (ctx) => ctx.resolve('broken'))).rejects.toMatchObject({ name: 'SyntaxError' });
  for (const name of ['probe', 'other'])
    await expect(insideOf(host, name, (ctx) => ctx.resolve('whoami').get())).resolves.toBe(name);
});

test("a plugin's own providers come back as they are, whatever their order", async () => {
  const code = `import { Injectable, token } from 'alcove/plugin';
    const STEP = token('step');
    class Counter { constructor(step) { this.step = step; this.value = 0; } next() { return (this.value += this.step); } }
    Injectable([STEP])(Counter);
    export function initialize(ctx) {
      ctx.provide({ provide: 'counter', useFactory: (counter) => counter, deps: [Counter] });
      ctx.provide({ provide: Counter, useClass: Counter });
      ctx.provide({ provide: STEP, useValue: 5 });
      ctx.commands.register('own', () => [ctx.resolve('counter') instanceof Counter, ctx.resolve(Counter).next()]);
    }`;
  const host = await start([plugin('owner', code)]);
  await expect(host.commands.run('own')).resolves.toEqual([true, 5]);
  await expect(host.resolve('counter').next()).resolves.toBe(10);
});

test("a dependency's services need no grant, and any other plugin's do", async () => {
  const others = [
    probe({ name: 'stranger' }),
    probe({ name: 'granted', capabilities: { services: ['greetings'] } }),
  ];
  const host = await start([probe({ dependsOn: ['greeter'] }), ...others, 'greeter'], {
    grant: { services: ['greetings'] },
  });
  const greet = (ctx) => ctx.resolve('greetings').greet('you');
  await expect(inside(host, greet)).resolves.toBe('Hello, you!');
  await expect(insideOf(host, 'granted', greet)).resolves.toBe('Hello, you!');
  await expect(insideOf(host, 'stranger', greet)).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
});

test('a service that is provided later reaches dependents, and leaves them when it is undone', async () => {
  const host = await start([probe(), probe({ name: 'user', dependsOn: ['probe'] })]);
  const undo = await inside(host, (ctx) => ctx.provide('late', { answer: () => 42 }));
  const answer = await insideOf(host, 'user', (ctx) => ctx.resolve('late').answer);
  await expect(insideOf(host, 'user', (_ctx, f) => f(), answer)).resolves.toBe(42);
  await undo();
  await expect(answer()).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
  expect(() => host.resolve('late')).toThrow(expect.objectContaining({ code: 'NOT_FOUND' }));
});

test("no plugin can replace the host's service or another plugin's", async () => {
  const providing = (name, service) =>
    plugin(name, `export const initialize = (ctx) => ctx.provide('${service}', { read() {} })`);
  const { host, errors } = await attempt(['greeter', providing('a', 'notes'), providing('b', 'greetings')], {
    providers: [notes],
  });
  expect(errors).toMatchObject({ a: { code: 'DUPLICATE' }, b: { code: 'DUPLICATE' } });
  expect(host.resolve('notes')).toBe(notes.useValue);
});

test('a view reaches the registry only in a granted slot', async () => {
  const contributes = { views: [{ slot: 'Toolbar.Right', id: 'counter' }, { slot: 'Sidebar' }] };
  const host = await start([probe({ contributes })], { grant: { views: ['Toolbar.*'] } });
  const register = (ctx, slot) =>
    void ctx.views.register(slot, () => ({ type: 'button', label: 'Count', onClick: () => 'clicked' }));
  await inside(host, register, 'Toolbar.Right');
  await expect(inside(host, register, 'Sidebar')).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
  expect(host.views.list()).toMatchObject([{ slot: 'Toolbar.Right', id: 'counter', plugin: 'probe' }]);
  const tree = await host.views.list('Toolbar.Right')[0].render();
  expect(tree).toMatchObject({ type: 'button', label: 'Count' });
  await expect(tree.onClick()).resolves.toBe('clicked');
  await host.deactivatePlugin('probe');
  expect(host.views.list()).toEqual([]);
});

test('a service offers no `then`, and nothing that `Object.prototype` has', async () => {
  // biome-ignore lint/suspicious/noThenProperty: the test is about this name
  const odd = { read() {}, toString() {}, valueOf() {}, then() {} };
  const host = await startProbe({ services: ['odd'] }, { providers: [{ provide: 'odd', useValue: odd }] });
  await expect(inside(host, (ctx) => Object.keys(ctx.resolve('odd')))).resolves.toEqual(['read']);
});
