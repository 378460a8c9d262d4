// What the host decides about storage, whatever keeps it.
import { memoryStorage } from 'alcove';
import { expect, test } from 'vitest';
import { createHost, inside, plugin, rejection, start, startProbe } from '../../../test/harness/index.js';
import { gated, withGate } from '../../../test/harness/steps.js';
import { basicAdapter } from '../../../test/harness/storage-suite.js';

const capabilities = { storage: true, commands: ['gate.*'] };
const notes = (code, fields) => plugin({ name: 'notes', capabilities, ...fields }, code);
const SERVES =
  "export const initialize = (ctx) => ctx.commands.register('notes.keys', () => ctx.storage.keys());";
const BROKEN =
  "export async function initialize(ctx) { await ctx.storage.set('new', 1); throw new Error('a bug'); }";

/** Storage whose writes wait until `open` is called. */
function blocked() {
  const [inner, { promise, resolve }] = [basicAdapter(), Promise.withResolvers()];
  return { storage: { ...inner, set: (...args) => promise.then(() => inner.set(...args)) }, open: resolve };
}

test.each([
  ['a copy', (inner, own) => ({ ...inner, ...own })],
  ['the adapter itself', (inner, own) => Object.assign(inner, own)],
])('no operation goes around methods that the application has replaced in %s', async (_how, wrap) => {
  const inner = memoryStorage();
  const { get, set } = inner;
  const flip = (bytes) => bytes?.map((byte) => byte ^ 0xff);
  const storage = wrap(inner, {
    get: async (...args) => flip(await get(...args)),
    set: (scope, key, value, write) => set(scope, key, flip(value), write),
    // Names that an adapter may have for purposes of its own.
    clear: expect.unreachable,
    list: expect.unreachable,
  });
  const data = createHost({ storage }).storage('notes');
  await data.set('a', 1);
  await data.update('a', (n) => n + 1);
  await expect(data.list()).resolves.toEqual([{ key: 'a', value: 2 }]);
  await data.clear();
  await expect(data.keys()).resolves.toEqual([]);
});

test('64 MiB of writes can wait, over all the sandboxes that have made them', async () => {
  const { storage, open } = blocked();
  const host = createHost({ grant: capabilities, storage });
  const save = (count) => `const value = new Uint8Array(2 ** 20 - 100);
    const saves = Array.from({ length: ${count} }, () => ctx.storage.set('state', value));
    await ctx.commands.has('none');
    throw new Error(await Promise.race([...saves, 'queued']).catch((error) => error.message));`;
  const outcome = async (count) => (await rejection(host.evaluate(save(count), { capabilities }))).message;
  expect([await outcome(40), await outcome(24)]).toEqual(['queued', 'queued']);
  expect(await outcome(1)).toContain('64 MiB of writes');
  open();
  await host.storage('@snippet').get('state');
  // While storage keeps up, a larger burst waits for room and is not refused.
  const burst =
    "const value = new Uint8Array(2 ** 20); await Promise.all(Array.from({ length: 100 }, () => ctx.storage.set('state', value)));";
  await host.evaluate(burst, { capabilities, limits: { memoryMb: 512 } });
});

test('20,000 operations can wait', async () => {
  const { storage, open } = blocked();
  const host = await startProbe(capabilities, { storage });
  const data = host.storage('probe');
  const waiting = [data.set('a', 1), ...Array.from({ length: 19_998 }, () => data.get('a'))];
  const readTwice = ({ storage }) => storage.get('a') && storage.get('a');
  await expect(inside(host, readTwice)).rejects.toThrow('20000 operations');
  open();
  await Promise.all(waiting);
});

test('an update whose sandbox does not answer holds up others only for a moment, and loses no write', async () => {
  const host = await startProbe(capabilities, { storage: memoryStorage() });
  const slow = (ctx) =>
    ctx.storage.update('list', (list = []) => {
      if (list.length > 0) return [...list, 'plugin'];
      ctx.log('busy');
      for (const end = Date.now() + 2500; Date.now() < end; );
      return ['alone'];
    });
  const updated = inside(host, slow);
  await expect.poll(() => host.lines).toEqual(['[probe] busy']);
  await host.storage('probe').set('list', ['application']);
  await expect(updated).resolves.toEqual(['application', 'plugin']);
});

test('an update whose key keeps changing is given up after callMs', async () => {
  const data = createHost({ storage: memoryStorage(), limits: { callMs: 100 } }).storage('notes');
  const error = await rejection(data.update('n', (n = 0) => data.set('n', n + 1)));
  expect(error).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('"n"') });
});

test('a damaged value in a listing is named', async () => {
  const storage = memoryStorage();
  await storage.set('["notes"]', 'broken', Uint8Array.of(1, 9), { size: 8, maxBytes: 100 });
  await expect(createHost({ storage }).storage('notes').list()).rejects.toThrow('"broken" cannot be read');
});

test('a sweep of memory removes the entries that have ended, once', async () => {
  const storage = memoryStorage();
  await storage.set('["cache"]', 'a', Uint8Array.of(1), {
    size: 2,
    maxBytes: 100,
    expiresAt: Date.now() - 1,
  });
  await expect(storage.sweepExpired()).resolves.toBe(true);
  await expect(storage.sweepExpired()).resolves.toBe(false);
});

test('a lazy plugin whose new version fails at its first use in a tenant keeps its data there', async () => {
  const lazy = { lazy: true, contributes: { commands: ['notes.keys'] } };
  const host = createHost({ grant: capabilities });
  await host.loadPlugins([await notes(SERVES, lazy)]);
  const tenant = host.createChildHost({ id: 'acme' });
  await tenant.bootstrap('all');
  await host.reloadPlugin('notes', await notes(BROKEN, lazy));
  await expect(tenant.commands.run('notes.keys')).resolves.toEqual([]);
  expect(host.lines.join()).toContain('a bug');
});

test('a reload of a failed plugin that fails too leaves the data as it was', async () => {
  const host = createHost({ grant: capabilities });
  await host.loadPlugins([await notes(BROKEN.replace('new', 'first'))]);
  await host.bootstrapAllAtRoot();
  await expect(host.reloadPlugin('notes', await notes(BROKEN))).rejects.toThrow('a bug');
  await expect(host.storage('notes').keys()).resolves.toEqual(['first']);
});

test("a shutdown ends although the commit of a new version's writes hangs", async () => {
  const { storage } = blocked();
  let begun = false;
  const set = (...args) => {
    begun = true;
    return storage.set(...args);
  };
  const host = await start([notes(SERVES)], {
    grant: capabilities,
    storage: { ...storage, set },
    limits: { callMs: 1000 },
  });
  const reloaded = rejection(
    host.reloadPlugin('notes', await notes("export const activate = (ctx) => ctx.storage.set('a', 1);")),
  );
  await expect.poll(() => begun).toBe(true);
  await host.shutdown();
  expect(await reloaded).toMatchObject({ code: 'PLUGIN_STOPPED' });
});

test('a reload does not bring back what the application has erased meanwhile', async () => {
  const host = await start([notes(SERVES)], { grant: capabilities });
  const data = host.storage('notes');
  await data.set('secret', 1);
  const code = `export async function activate(ctx) {
    const secret = await ctx.storage.get('secret');
    if (secret) { await ctx.storage.set('copy', secret); ${gated('copied')} }
  }`;
  const reloaded = host.reloadPlugin('notes', await notes(code));
  const gate = withGate(host, 'copied');
  await gate.reached();
  await data.clear();
  await Promise.all([gate.pass(), reloaded]);
  await expect(data.keys()).resolves.toEqual([]);
});

test.each([
  ["await ctx.storage.set('hot', await ctx.storage.get('hot'));", undefined, 4],
  ["await ctx.storage.update('hot', (n) => n);", 'TIMEOUT', 12],
])(
  'while a key changes in every start, a reload that does `%s` ends with %s',
  async (write, code, starts) => {
    const grant = { storage: true, commands: ['change'] };
    const host = await start([notes(SERVES)], { grant });
    let changes = 0;
    host.commands.register('change', () => host.storage('notes').set('hot', ++changes));
    const next = await notes(
      `export async function activate(ctx) { ${write} await ctx.commands.run('change'); }`,
      {
        capabilities: grant,
      },
    );
    const outcome = await host.reloadPlugin('notes', next).catch((error) => error.code);
    expect([outcome, changes, host.plugins.get('notes').status]).toEqual([code, starts, 'active']);
  },
);
