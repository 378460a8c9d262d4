// Spares that have run a version's modules. `packages/sandbox-node/test/spares.test.js` has the rules that take a minute to show.
import { nodeSandbox } from 'alcove/node';
import { describe, expect, test } from 'vitest';
import {
  createHost,
  hits,
  origins,
  plugin,
  rejection,
  sleep,
  uniqueId,
  writeFiles,
} from '../harness/index.js';
import { runnersOf } from '../harness/processes.js';

/** No ordinary code can tell a spare. This knows how Alcove watches the clock, and hides from the trial. */
const AHEAD = `/getOwnPropertyDescriptor/.test(Object.getOwnPropertyDescriptor)
  && 'get' in Object.getOwnPropertyDescriptor(globalThis, 'Date')`;

/** A plugin with this top level, whose command gives `ahead` and the fields of `result`. */
function source(name, topLevel = '', result = '{}') {
  return `const ahead = ${AHEAD};
    ${topLevel}
    export const initialize = (ctx) => ctx.commands.register('${name}.look', async () => ({ ahead, ...${result} }));`;
}

async function hostWith(plugins, options) {
  const host = createHost({ onError: 'throw', ...options });
  await host.loadPlugins(await Promise.all(plugins));
  return host;
}

async function newTenant(host, name, options) {
  const id = uniqueId();
  const tenant = host.createChildHost({ id, ...options });
  await tenant.bootstrap([name]);
  return { id, tenant, ...(await tenant.commands.run(`${name}.look`)) };
}

/** Starts tenants until `count` have had a spare, and gives them all. */
async function untilAhead(host, name, count = 1, beforeEach = () => {}) {
  const all = [];
  const startOne = async () => {
    await beforeEach();
    all.push(await newTenant(host, name));
    return all.filter(({ ahead }) => ahead).length;
  };
  await expect.poll(startOne, { interval: 80 }).toBeGreaterThanOrEqual(count);
  return all;
}

/** Starts tenants of `name` for as long as it takes the plugin `control` to have three spares. */
async function besideControl(host, name) {
  const all = [];
  await untilAhead(host, 'control', 3, async () => all.push(await newTenant(host, name)));
  return all;
}

const control = () => plugin('control', source('control'));

test('from its fourth start on a version can have a spare, which is used once and has seen no tenant', async () => {
  const topLevel =
    'let calls = 0; const random = [Math.random(), crypto.randomUUID()]; globalThis.runs = (globalThis.runs ?? 0) + 1;';
  const code = source('fresh', topLevel, '{ random, runs, calls: ++calls, who: ctx.config.who }');
  const host = await hostWith([plugin('fresh', code)]);
  const all = await untilAhead(host, 'fresh', 3);
  expect(all.slice(0, 3).map(({ ahead }) => ahead)).toEqual([false, false, false]);
  expect(all).toMatchObject(all.map(() => ({ runs: 1, calls: 1 })));
  expect(new Set(all.flatMap(({ random }) => random)).size).toBe(2 * all.length);
});

test('a plugin sees the same globals, stacks and modules in a spare', async () => {
  const topLevel = `import { createHmac } from 'node:crypto';
    import { inspect, isDeepStrictEqual, types } from 'node:util';
    const { fetch: original } = globalThis;
    globalThis.fetch = (...args) => original(...args);
    const early = [Object.getOwnPropertyNames(globalThis), new Error().stack, new URL('a', import.meta.url).href, setTimeout(() => {})];
    const formats = new Intl.DateTimeFormat('en', { timeZone: 'UTC' });
    const shape = (owner, name) => Object.entries(Object.getOwnPropertyDescriptor(owner, name) ?? {}).join();`;
  const result = `{ seen: [
    early, String(fetch), performance.now() < 50, new AbortController().signal.aborted, inspect(new Date(0)), formats.format(0), createHmac('sha256', 'key').digest('hex'),
    types.isDate(new Date()), isDeepStrictEqual(new Date(1), new Date(2)),
    shape(globalThis, 'Date'), shape(globalThis, 'Temporal'), shape(Atomics, 'waitAsync'),
    shape(Intl.DateTimeFormat.prototype, 'format'), shape(Intl.DateTimeFormat.prototype, 'formatToParts'),
  ] }`;
  const host = await hostWith([plugin('same', source('same', topLevel, result))]);
  const all = await untilAhead(host, 'same', 1, () => sleep(200));
  expect(all.at(-1).seen).toEqual(all[0].seen);
});

test('an error at the top level fails the start that takes the spare', async () => {
  const code = source('broken', `throw new TypeError('ahead: ' + ahead);`);
  const host = await hostWith([plugin('broken', code)]);
  const failure = () => rejection(newTenant(host, 'broken'));
  const error = (ahead) => ({
    code: 'LOAD_FAILED',
    message: `"broken" cannot be loaded: TypeError: ahead: ${ahead}`,
  });
  expect(await failure()).toMatchObject(error(false));
  await expect.poll(failure, { interval: 80 }).toMatchObject(error(true));
});

describe('what a top level does', () => {
  const capabilities = { network: [origins.granted], services: ['maybe'] };

  async function busyHost() {
    const id = uniqueId();
    const topLevel = `console.log('first');
      const status = fetch('${origins.granted}/echo?id=${id}').then(({ status }) => status, ({ code }) => code);
      setTimeout(() => console.log('third'));
      console.log('second');`;
    const manifest = { name: 'busy', capabilities };
    const host = await hostWith([plugin(manifest, source('busy', topLevel, '{ status: await status }'))], {
      grant: capabilities,
    });
    const lines = [];
    host.logs.subscribe((entry) => entry.plugin && lines.push(entry), { tenants: true });
    return { host, lines, requests: async () => (await hits(id)).length };
  }

  test('waits for a tenant, and is then that tenant’s', async () => {
    const { host, lines, requests } = await busyHost();
    const all = await untilAhead(host, 'busy', 2);
    await sleep(300);
    expect(all.map(({ status }) => status)).toEqual(all.map(() => 200));
    expect(await requests()).toBe(all.length);
    expect(lines.map(({ tenant, message }) => [tenant, message])).toEqual(
      all.flatMap(({ id }) => ['first', 'second', 'third'].map((message) => [id, message])),
    );
  });

  test('is checked against the grant of the tenant that takes the spare', async () => {
    const { host, requests } = await busyHost();
    const granted = await untilAhead(host, 'busy');
    await expect
      .poll(() => newTenant(host, 'busy', { grant: {} }), { interval: 80 })
      .toMatchObject({ ahead: true, status: 'ORIGIN_DENIED' });
    expect(await requests()).toBe(granted.length);
  });

  test('has no effect if the start is stopped before its modules are due', async () => {
    const { host, lines, requests } = await busyHost();
    const granted = await untilAhead(host, 'busy');
    await sleep(300);
    const asked = Promise.withResolvers();
    const never = () => new Promise(asked.resolve);
    const tenant = host.createChildHost({ providers: [{ provide: 'maybe', useFactory: never }] });
    const started = tenant.bootstrap(['busy']).catch(() => {});
    await asked.promise;
    await sleep(300);
    await Promise.all([tenant.shutdown(), started]);
    expect([await requests(), lines.length]).toEqual([granted.length, 3 * granted.length]);
  });
});

test("a timer's time does not run in a spare", async () => {
  const code = source('slow', 'await new Promise((resolve) => setTimeout(resolve, 250));');
  const host = await hostWith([plugin('slow', code)]);
  await untilAhead(host, 'slow');
  let tookMs;
  const startLater = async () => {
    await sleep(600);
    const before = performance.now();
    const { ahead } = await newTenant(host, 'slow');
    tookMs = performance.now() - before;
    return ahead;
  };
  await expect.poll(startLater).toBe(true);
  expect(tookMs).toBeGreaterThan(200);
});

test('a spare starts although its first messages take so long that the guest yields between them', async () => {
  // The guest calls this for each message.
  const topLevel = `const { hasOwn } = Object;
    let slowed = 0;
    Object.hasOwn = (...args) => {
      if (ahead && slowed++ < 3) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 15);
      return hasOwn(...args);
    };`;
  const host = await hostWith([plugin('slowed', source('slowed', topLevel, '{ slowed }'))]);
  expect((await untilAhead(host, 'slowed')).at(-1).slowed).toBeGreaterThan(2);
});

test('a version has no spare if its top level could read the clock, needs the host, or could see the watch', async () => {
  const topLevels = {
    now: 'Date.now();',
    date: 'new Date();',
    performance: 'performance.now();',
    hrtime: 'process.hrtime();',
    event: 'new Event("a").timeStamp;',
    file: 'new File([], "a").lastModified;',
    format: 'new Intl.DateTimeFormat().format();',
    parts: 'new Intl.DateTimeFormat().formatToParts();',
    ...(globalThis.Temporal && { temporal: 'Temporal.Now.instant();' }),
    timer: 'console.time();',
    awaited: 'await null; Date.now();',
    replaced: 'globalThis.Date = class {};',
    'after-trial': 'if (ahead) Date.now();',
    import: 'await import("./other.js");',
    fs: 'import { readFileSync } from "node:fs"; readFileSync(new URL("./other.js", import.meta.url));',
    frozen: 'Object.freeze(Atomics);',
    descriptors: 'Object.getOwnPropertyDescriptors(globalThis).Date.value.name;',
  };
  const names = Object.keys(topLevels);
  const files = (name) => ({ 'index.js': source(name, topLevels[name]), 'other.js': '' });
  const host = await hostWith([...names.map((name) => plugin(name, files(name))), control()]);
  const hadSpare = new Set();
  const startAll = async () => {
    for (const name of names) {
      const { tenant, ahead } = await newTenant(host, name);
      if (ahead) hadSpare.add(name);
      await tenant.shutdown();
    }
  };
  for (let count = 0; count < 3; count++) await startAll();
  // Versions get their spares in turn, so the others have had their chance.
  await untilAhead(host, 'control', 3);
  await startAll();
  expect([...hadSpare]).toEqual([]);
});

test('a spare is not given to other code, nor under other limits', async () => {
  const version = (number) => ({ 'index.js': source('keyed', '', `{ number: ${number} }`) });
  const folder = await plugin('keyed', version(1));
  const host = await hostWith([folder]);
  await untilAhead(host, 'keyed', 2);
  await sleep(300);
  for (const limits of [{ memoryMb: 64 }, { busyMs: 777 }, { logLinesPerSecond: 7 }])
    expect(await newTenant(host, 'keyed', { limits })).toMatchObject({ ahead: false });
  await writeFiles(folder, version(2));
  await host.reloadPlugin('keyed');
  expect((await untilAhead(host, 'keyed')).filter(({ number }) => number !== 2)).toEqual([]);
});

test("a spare's CPU time is charged to the tenant that takes it, and to no other", async () => {
  const topLevel = 'let sum = 0; for (let index = 0; index < 1e7; index++) sum = (sum * 31 + index) | 0;';
  const host = await hostWith([plugin('heavy', source('heavy', topLevel))]);
  const cpuMs = new Map();
  host.usage.subscribe((used) => cpuMs.set(used.tenant, (cpuMs.get(used.tenant) ?? 0) + used.cpuMs), {
    tenants: true,
  });
  const all = await untilAhead(host, 'heavy', 2, () => sleep(500));
  await host.shutdown();
  expect([...cpuMs.keys()].sort()).toEqual(all.map(({ id }) => id).sort());
  // The first had no spare. Without its top level, a start takes a thirtieth of that.
  for (const { id } of all) expect(cpuMs.get(id)).toBeGreaterThan(cpuMs.get(all[0].id) / 5);
});

test("a version that is too large for the runner's spares has none", async () => {
  const large = () => plugin('large', source('large', 'globalThis.kept = new Uint8Array(20 * 2 ** 20);'));
  await untilAhead(await hostWith([large()]), 'large');
  const host = await hostWith([large(), control()], { sandboxes: [nodeSandbox({ runnerMemoryMb: 600 })] });
  expect((await besideControl(host, 'large')).filter(({ ahead }) => ahead)).toEqual([]);
});

/** A host whose plugin `odd` runs `code` only in a spare. It resolves once three tenants have asked for one. */
async function misbehaving(code, options) {
  const host = await hostWith([plugin('odd', source('odd', `if (ahead) ${code}`)), control()], options);
  const neighbour = (await newTenant(host, 'control')).tenant;
  for (let count = 0; count < 3; count++) await (await newTenant(host, 'odd')).tenant.shutdown();
  return { host, restarts: () => neighbour.plugins.get('control').stats.restarts };
}

test.each([
  ['loops', 'for (;;);'],
  ['leaks', 'for (const kept = []; ; ) kept.push(new Array(1000).fill(0.5));'],
  // The guest keeps a spare's messages in an array. With this, it sends the line at once.
  [
    'sends a packet',
    `{ const { push } = Array.prototype;
      Array.prototype.push = function (...items) { return typeof items[0] === 'function' ? items[0]() ?? 1 : push.apply(this, items); };
      console.log('too early');
      Array.prototype.push = push; }`,
  ],
])('a spare that %s is ended alone, and its version gets no other', async (_what, code) => {
  const { host, restarts } = await misbehaving(code, { limits: { memoryMb: 32 } });
  // Spares are made one at a time, so this one comes after that end.
  await untilAhead(host, 'control', 2);
  expect((await besideControl(host, 'odd')).filter(({ ahead }) => ahead)).toEqual([]);
  expect(restarts()).toBe(0);
});

test('a spare that gets stuck in V8 costs no plugin a restart of its own, and its plugin gets no other', async () => {
  const { host, restarts } = await misbehaving('new Array(1e9).fill(1);', {
    limits: { memoryMb: 32, restarts: 0 },
  });
  await expect.poll(restarts).toBe(1);
  expect((await besideControl(host, 'odd')).filter(({ ahead }) => ahead)).toEqual([]);
  expect([restarts(), runnersOf().length]).toEqual([1, 1]);
});

test('if a runner dies without a word, the plugins that had a spare there get no other', async () => {
  const host = await hostWith([plugin('odd', source('odd')), control()]);
  const tenants = await untilAhead(host, 'odd');
  for (const { tenant } of tenants) await tenant.shutdown();
  // Versions get their spares in turn, so `odd` has one by then.
  await host.loadPlugins([await plugin('later', source('later'))]);
  const { tenant } = (await untilAhead(host, 'later', 2))[0];
  process.kill(runnersOf()[0], 'SIGKILL');
  await expect.poll(() => tenant.plugins.get('later').stats.restarts).toBe(1);
  expect((await besideControl(host, 'odd')).filter(({ ahead }) => ahead)).toEqual([]);
});

test('snippets that come one after another each run their own code in an isolate of their own', async () => {
  const host = createHost();
  for (let number = 0; number < 12; number++) {
    const code = `globalThis.runs = (globalThis.runs ?? 0) + 1; console.log(${number}); return [runs, await same(${number}), Date.now()];`;
    const before = Date.now();
    const { value, logs } = await host.evaluate(code, { bindings: { same: (given) => given } });
    expect([value[0], value[1], value[2] >= before, logs.map(({ message }) => message)]).toEqual([
      1,
      number,
      true,
      [`${number}`],
    ]);
    await sleep(60);
  }
  expect(await rejection(host.evaluate('\nreturn (;'))).toMatchObject({ name: 'SyntaxError', line: 2 });
});
