// What holds for storage, whatever keeps it.
import { memoryStorage } from 'alcove';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { createHost, inside, insideOf, plugin, probe, rejection, sleep, start, startProbe } from './index.js';
import { gated, withGate } from './steps.js';
import { RELEASED } from './stored-values.js';

const capabilities = { storage: true, commands: ['gate.*'] };
const set = (ctx, ...args) => ctx.storage.set(...args);
const get = (ctx, key) => ctx.storage.get(key);
const asObject = async (data) =>
  Object.fromEntries((await data.list()).map(({ key, value }) => [key, value]));

/** An adapter with only the four methods that every adapter has. */
export function basicAdapter() {
  const { get, set, delete: remove, keys } = memoryStorage();
  return { get, set, delete: remove, keys: async (scope) => (await keys(scope)).reverse() };
}

/** `host` has opened one of the fixtures of released storage. */
export async function expectReleasedData(host) {
  const data = host.storage('probe');
  await expect(data.list()).resolves.toEqual(RELEASED.root);
  await expect(host.createChildHost({ id: 'acme' }).storage('probe').list()).resolves.toEqual(RELEASED.acme);
  await data.update('', (n) => n + 1);
  await data.set('c', 1);
  await data.delete('a😀');
  await expect(data.keys()).resolves.toEqual(['', 'a！', 'b\0c', 'c', 'everything', 'lasting']);
}

const notes = (code, version = '2.0.0') => plugin({ name: 'notes', version, capabilities }, code);
const SERVES = `export function initialize(ctx) { ctx.commands.register('notes.read', () => ctx.storage.list()); }`;
const MOVE = `const folder = await ctx.storage.get('folder');
  if (folder) await Promise.all([ctx.storage.set('v2:folder', folder), ctx.storage.delete('folder')]);`;

/**
 * `newPlace` resolves to a function that gives a host's options. All hosts of one place have the same data, each through
 * a connection of its own if the store has such. `basic` is for an adapter without the optional methods.
 */
export function storageSuite(newPlace, { basic = false } = {}) {
  const optionsOfNewPlace = async () => (await newPlace())();

  test('data of every kind outlasts the host, for its own plugin alone', async () => {
    const place = await newPlace();
    const value = { when: new Date(5), bytes: new Uint8Array([1, 2]), table: new Map([[1n, undefined]]) };
    const keys = ['', '__proto__', "a'; DROP TABLE entries; --", 'b\0c', 'é😀'];
    const first = await startProbe(capabilities, place());
    for (const key of [...keys, 'gone']) await inside(first, set, key, value);
    await inside(first, (ctx) => ctx.storage.delete('gone'));
    await first.shutdown();

    const plugins = [probe({ capabilities }), probe({ name: 'other', capabilities })];
    const host = await start(plugins, { grant: capabilities, ...place() });
    for (const key of keys) await expect(inside(host, get, key)).resolves.toEqual(value);
    await expect(
      inside(host, (ctx) =>
        Promise.all([ctx.storage.keys(), ctx.storage.keys('b'), ctx.storage.get('gone')]),
      ),
    ).resolves.toEqual([keys, ['b\0c'], undefined]);
    await expect(inside(host, (ctx) => ctx.storage.list({ after: 'b', limit: 1 }))).resolves.toEqual([
      { key: 'b\0c', value },
    ]);
    await expect(insideOf(host, 'other', (ctx) => ctx.storage.keys())).resolves.toEqual([]);
  });

  test('operations take effect in order, and what is not data is refused', async () => {
    const host = await startProbe(capabilities, await optionsOfNewPlace());
    const inOrder = ({ storage }) => {
      for (const n of [1, 2, 3]) storage.set('key', n);
      storage.update('key', (n) => n * 10);
      const between = storage.get('key');
      storage.set('key', 4);
      return Promise.all([between, storage.get('key')]);
    };
    await expect(inside(host, inOrder)).resolves.toEqual([30, 4]);
    await expect(inside(host, (ctx) => ctx.storage.set('key', { f() {} }))).rejects.toThrow(
      'value.f is a function',
    );
    await expect(inside(host, (ctx) => ctx.storage.update('key', () => ({ f() {} })))).rejects.toThrow(
      'value.f is a function',
    );
    await expect(inside(host, set, 'key', 0, { ttl: 5 })).rejects.toThrow('ttlMs');
    await expect(inside(host, get, 'key')).resolves.toBe(4);
  });

  test('storageBytes holds at the limit and one past it, and what is stored stays', async () => {
    const host = await startProbe(capabilities, {
      ...(await optionsOfNewPlace()),
      limits: { storageBytes: 100 },
    });
    // A key of 1 byte, a header of 5, and the quotes.
    const fitting = 'x'.repeat(92);
    const refused = { code: 'LIMIT_EXCEEDED', plugin: 'probe' };
    await inside(host, set, 'a', fitting);
    await expect(inside(host, set, 'a', `${fitting}x`)).rejects.toMatchObject(refused);
    await expect(inside(host, (ctx) => ctx.storage.update('a', (text) => `${text}x`))).rejects.toMatchObject(
      refused,
    );
    await expect(inside(host, set, 'b', 1)).rejects.toMatchObject(refused);
    await expect(host.storage('probe').set('b', 1)).rejects.toMatchObject(refused);
    await expect(inside(host, get, 'a')).resolves.toBe(fitting);
    await inside(host, (ctx) => ctx.storage.delete('a'));
    await inside(host, set, 'b', fitting);
    await host.storage('probe').clear();
    await inside(host, set, 'c', fitting);
  });

  test('an entry ends after its time to live, and gives its room back', async () => {
    const host = await startProbe(capabilities, {
      ...(await optionsOfNewPlace()),
      limits: { storageBytes: 100 },
    });
    await inside(host, set, 'lasting', 1, { ttlMs: 20 });
    await inside(host, set, 'lasting', 1);
    await inside(host, (ctx) => ctx.storage.update('brief', () => 'x'.repeat(60), { ttlMs: 20 }));
    await sleep(40);
    await expect(
      inside(host, ({ storage }) =>
        Promise.all([storage.get('brief'), storage.keys(), storage.list({ limit: 1 })]),
      ),
    ).resolves.toEqual([undefined, ['lasting'], [{ key: 'lasting', value: 1 }]]);
    await inside(host, set, 'next', 'x'.repeat(60));
  });

  test('no update is lost, over calls, hosts and the application, also if its function is async', async () => {
    const place = await newPlace();
    const hosts = [await startProbe(capabilities, place()), await startProbe(capabilities, place())];
    await inside(hosts[0], set, 'step', 1);
    const count = ({ storage }) =>
      Promise.all(
        Array.from({ length: 30 }, (_, index) =>
          storage.update(
            'count',
            index % 3 ? (n = 0) => n + 1 : async (n = 0) => n + (await storage.get('step')),
          ),
        ),
      );
    const results = await Promise.all([
      ...hosts.map((host) => inside(host, count)),
      count({ storage: hosts[0].storage('probe') }),
    ]);
    expect(results.flat().sort((a, b) => a - b)).toEqual(Array.from({ length: 90 }, (_, index) => index + 1));
    await inside(hosts[1], (ctx) => ctx.storage.update('count', () => undefined));
    await expect(hosts[0].storage('probe').keys()).resolves.toEqual(['step']);
  });

  test('pages follow the order of `sort`, for any keys', async () => {
    const data = createHost(await optionsOfNewPlace()).storage('probe');
    // Databases that sort by UTF-8 put the last three in another order.
    const text = (maxLength) =>
      fc.string({ unit: fc.constantFrom('\0', 'a', 'é', '😀', '！', '\uffff'), maxLength });
    const keys = [...new Set(await fc.sample(text(4), { numRuns: 150, seed: 1 })), '！'.repeat(300)].sort();
    await Promise.all(keys.map((key) => data.set(key, key)));
    const ranges = fc.record({
      prefix: text(2),
      after: fc.option(text(4), { nil: undefined }),
      limit: fc.constantFrom(0, 1, 7, undefined),
    });
    await fc.assert(
      fc.asyncProperty(ranges, async ({ prefix, after, limit }) => {
        const wanted = keys.filter((key) => key.startsWith(prefix) && (after === undefined || key > after));
        await expect(data.list({ prefix, after, limit })).resolves.toEqual(
          wanted.slice(0, limit).map((key) => ({ key, value: key })),
        );
      }),
      { seed: 2, numRuns: 100 },
    );
    await expect(data.keys()).resolves.toEqual(keys);
  });

  test("the application exports and erases one tenant's data, without loading the plugin", async () => {
    const place = await newPlace();
    const host = createHost(place());
    const [acme, other] = ['acme', 'other'].map((id) => host.createChildHost({ id }));
    const value = { n: 1 };
    const written = [acme.storage('crm'), acme.storage('mail'), other.storage('crm')].map((data) =>
      data.set('a', value),
    );
    value.n = 2;
    await Promise.all(written);
    await expect(acme.storage('crm').list()).resolves.toEqual([{ key: 'a', value: { n: 1 } }]);
    acme.storage('crm').set('unawaited', 1);
    acme.storage('crm').clear();
    acme.storage('crm').set('later', 1);
    await host.shutdown();
    const again = createHost(place());
    const keysOf = (id, name) => again.createChildHost({ id }).storage(name).keys();
    await expect(
      Promise.all([keysOf('acme', 'crm'), keysOf('acme', 'mail'), keysOf('other', 'crm')]),
    ).resolves.toEqual([['later'], ['a'], ['a']]);
  });

  test("a failed snippet's queued writes do not undo a later one", async () => {
    const host = createHost({ grant: capabilities, ...(await optionsOfNewPlace()) });
    const run = (code) => host.evaluate(code, { capabilities });
    const flood = `for (let n = 0; n < 300; n++) ctx.storage.set('state', n); await ctx.commands.has('none'); throw 1;`;
    await rejection(run(flood));
    await run("await ctx.storage.update('state', (n) => (n === 299 ? 'new' : n));");
    await sleep(50);
    await expect(host.storage('@snippet').get('state')).resolves.toBe('new');
  });

  async function startNotes(options) {
    const host = await start([notes(SERVES, '1.0.0')], { grant: capabilities, ...options });
    await host.storage('notes').set('folder', 'Inbox');
    return host;
  }

  test('what a new version writes while it starts takes effect whole, or not at all', async () => {
    const host = await startNotes(await optionsOfNewPlace());
    const data = host.storage('notes');
    await data.set('kept', 0);
    const upgrade = (last) =>
      notes(`export async function initialize(ctx) {
          ${MOVE}
          await Promise.all(Array.from({ length: 1100 }, (_, n) => ctx.storage.set('n:' + (1000 + n), n)));
        }
        export async function activate(ctx) {
          await ctx.storage.update('kept', (n) => n + 1);
          const keys = await ctx.storage.keys();
          ctx.log(JSON.stringify([keys.length, keys[0], await ctx.storage.list({ after: 'n:2098' })]));
          ${last}
        }
        export const destroy = (ctx) => ctx.storage.set('destroyed', true);`);
    await expect(host.reloadPlugin('notes', await upgrade("throw new Error('a bug');"))).rejects.toThrow(
      'a bug',
    );
    await expect(asObject(data)).resolves.toEqual({ folder: 'Inbox', kept: 0 });

    const reloaded = host.reloadPlugin('notes', await upgrade(gated('activate')));
    const gate = withGate(host, 'activate');
    await gate.reached();
    await expect(data.keys()).resolves.toEqual(['folder', 'kept']);
    await Promise.all([gate.pass(), reloaded]);
    const last = [
      { key: 'n:2099', value: 1099 },
      { key: 'v2:folder', value: 'Inbox' },
    ];
    expect(host.lines).toContain(`[notes] ${JSON.stringify([1102, 'kept', last])}`);
    const stored = await asObject(data);
    expect([Object.keys(stored).length, stored.kept, stored['v2:folder']]).toEqual([1102, 1, 'Inbox']);
  });

  test('a new version starts again if another host has changed a key that it has read and written', async () => {
    const place = await newPlace();
    const [host, other] = [await startNotes(place()), createHost(place())];
    const code = `export async function activate(ctx) { ${MOVE} if (folder === 'Inbox') { ${gated('moved')} } }`;
    const reloaded = host.reloadPlugin('notes', await notes(code));
    const gate = withGate(host, 'moved');
    await gate.reached();
    await other.storage('notes').set('folder', 'Archive');
    await Promise.all([gate.pass(), reloaded]);
    await expect(asObject(other.storage('notes'))).resolves.toEqual({ 'v2:folder': 'Archive' });
  });

  test("a new version's writes count against storageBytes with what is stored", async () => {
    const host = await startNotes({ ...(await optionsOfNewPlace()), limits: { storageBytes: 100 } });
    const code = `export async function initialize(ctx) {
      await ctx.storage.set('a', 1);
      await ctx.storage.set('b', 'x'.repeat(80)).catch((error) => ctx.log(error.code));
    }`;
    const outcome = await host.reloadPlugin('notes', await notes(code)).catch(({ code }) => code);
    // A basic adapter cannot say how much is stored, so only the commit finds that it is too much.
    expect([outcome, host.lines, await host.storage('notes').keys()]).toEqual(
      basic ? ['LIMIT_EXCEEDED', [], ['folder']] : [undefined, ['[notes] LIMIT_EXCEEDED'], ['a', 'folder']],
    );
  });

  test('each due time of a schedule runs once over the hosts that share the storage', async () => {
    const place = await newPlace();
    const contributes = { commands: ['tick'], schedules: [{ command: 'tick', cron: '* * * * * *' }] };
    const code = "export const initialize = (ctx) => ctx.commands.register('tick', () => ctx.log('ran'));";
    const folder = await plugin({ name: 'clock', contributes }, code);
    const options = { grant: { schedules: ['tick'] }, limits: { scheduleMs: 1000 } };
    const began = Date.now();
    const hosts = await Promise.all([1, 2, 3].map(() => start([folder], { ...options, ...place() })));
    const runs = () => hosts.flatMap(({ lines }) => lines);
    await expect.poll(() => runs().length).toBeGreaterThanOrEqual(2);
    await Promise.all(hosts.map((host) => host.shutdown({ drainMs: 5000 })));
    expect(new Set(runs())).toEqual(new Set(['[clock] ran']));
    expect(runs().length).toBeLessThanOrEqual(Math.floor(Date.now() / 1000) - Math.floor(began / 1000));
  });
}
