// `ctx.storage` from a plugin, beside the store that keeps it.
import { mkdtempDisposableSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { DatabaseSync } from 'node:sqlite';
import { Host, memoryStorage } from 'alcove';
import { redisStorage } from 'alcove/cluster';
import { Redis } from 'ioredis';
import { startRedis } from '../../test/harness/redis.js';
import { report } from '../report.js';
import { interleave, millisecondsOf, sleep } from '../rounds.js';

const CALLS = 500;
const PAGES = 50;
const keyOf = (index) => `order:${10_000_000 + index}`;

const CODE = `const keyOf = ${keyOf};
  const uses = {
    get: (storage) => storage.get('count'),
    set: (storage, index) => storage.set('count', index),
    update: (storage) => storage.update('count', (n = 0) => n + 1),
  };
  export function initialize({ commands, storage }) {
    commands.register('repeat', async (use, count) => {
      for (let index = 0; index < count; index++) await uses[use](storage, index);
    });
    commands.register('pages', async (stored, count) => {
      for (let page = 0; page < count; page++) {
        const first = Math.floor(Math.random() * (stored - 101));
        const entries = await storage.list({ prefix: 'order:', after: keyOf(first), limit: 100 });
        if (entries[99].key !== keyOf(first + 100)) throw new Error('A page is wrong.');
      }
    });
    commands.register('keys', async () => (await storage.keys('order:')).length);
  }`;
const manifest = { name: 'p', version: '1.0.0', entry: 'index.js', capabilities: { storage: true } };

async function startHost(options) {
  const host = new Host({ grant: { storage: true }, onError: 'throw', ...options });
  await host.loadPlugins([{ files: { 'plugin.json': JSON.stringify(manifest), 'index.js': CODE } }]);
  await host.bootstrapAllAtRoot();
  await host.storage('p').set('count', 0);
  return host;
}

/** The number 0, as it is stored. */
const VALUE = Uint8Array.of(1, 1, 0, 0, 0, 0x30);

async function fillAdapter(adapter, count) {
  for (let start = 0; start < count; start += 10_000) {
    const changes = Array.from({ length: 10_000 }, (_, index) => ({
      key: keyOf(start + index),
      value: VALUE,
      size: 20,
    }));
    await adapter.writeGroup('["p"]', { expected: [], changes, maxBytes: Infinity });
  }
}

await using stack = new AsyncDisposableStack();
const redis = stack.use(await startRedis({ appendOnly: false }));
const newFolder = () => stack.use(mkdtempDisposableSync(join(tmpdir(), 'alcove-bench-'))).path;
let queues = 0;

/** Each resolves to a host whose plugin has `count` orders. */
const STORES = {
  async SQLite(count) {
    const dataDir = newFolder();
    const host = await startHost({ dataDir });
    using database = new DatabaseSync(join(dataDir, 'storage.sqlite'));
    const insert = database.prepare(`INSERT INTO entries VALUES ('["p"]', ?, 20, NULL, ?)`);
    database.exec('BEGIN');
    for (let index = 0; index < count; index++) insert.run(keyOf(index), VALUE);
    database.exec('COMMIT');
    return host;
  },
  async Redis(count) {
    const storage = stack.adopt(redisStorage(redis.url, { queue: `q${++queues}` }), (each) => each.close());
    await fillAdapter(storage, count);
    return startHost({ storage });
  },
  async memory(count) {
    const storage = memoryStorage();
    await fillAdapter(storage, count);
    return startHost({ storage });
  },
};

function bareSqlite() {
  const database = stack.use(new DatabaseSync(join(newFolder(), 'bare.sqlite')));
  database.exec(
    'PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; CREATE TABLE t (key TEXT PRIMARY KEY, value TEXT)',
  );
  const [read, write, begin, commit] = [
    "SELECT value FROM t WHERE key = 'count'",
    "INSERT OR REPLACE INTO t VALUES ('count', ?)",
    'BEGIN IMMEDIATE',
    'COMMIT',
  ].map((sql) => database.prepare(sql));
  const get = () => JSON.parse(read.get().value);
  const set = (value) => write.run(JSON.stringify(value));
  set(0);
  return { get, set, update: () => [begin.run(), set(get() + 1), commit.run()] };
}

function bareRedis() {
  const client = stack.adopt(new Redis(redis.url), (each) => each.disconnect());
  const get = async () => JSON.parse(await client.get('count'));
  return {
    get,
    set: (value) => client.set('count', JSON.stringify(value)),
    async update() {
      const [, count] = await Promise.all([client.watch('count'), get()]);
      await client
        .multi()
        .set('count', JSON.stringify(count + 1))
        .exec();
    },
  };
}

for (const [store, peer, bare] of [
  ['SQLite', '`node:sqlite`', bareSqlite()],
  ['Redis', 'ioredis', bareRedis()],
]) {
  await using host = await STORES[store](0);
  for (const use of ['get', 'set', 'update']) {
    const each = async (work) => ((await millisecondsOf(work)) * 1000) / CALLS;
    const { ours, theirs } = await interleave({
      ours: () => each(() => host.commands.run('repeat', use, CALLS)),
      theirs: () =>
        each(async () => {
          for (let index = 0; index < CALLS; index++) await bare[use](index);
        }),
    });
    report({ measure: `\`${use}\`, on ${store}`, unit: 'µs', ours, peer, theirs });
  }
}

for (const [store, start] of Object.entries(STORES)) {
  await using small = await start(10_000);
  await using large = await start(1_000_000);
  const page = (host, stored) => async () =>
    (await millisecondsOf(() => host.commands.run('pages', stored, PAGES))) / PAGES;
  const { ours, theirs } = await interleave({ ours: page(large, 1_000_000), theirs: page(small, 10_000) });
  const measure = `A page of 100 among 1,000,000 keys, on ${store}`;
  report({ measure, unit: 'ms', ours, peer: 'among 10,000', theirs, atMost: 1.5 });
}

const stalls = [];
for (let round = 0; round < 3; round++) {
  await using host = await STORES.SQLite(100_000);
  const delay = monitorEventLoopDelay({ resolution: 1 });
  globalThis.gc();
  await sleep(20);
  delay.enable();
  if ((await host.commands.run('keys')) !== 100_000) throw new Error('A key is missing.');
  await host.storage('p').list();
  await host.storage('p').clear();
  stalls.push(delay.max / 1e6);
  delay.disable();
}
report({
  measure: 'Longest stall in `keys`, `list` and `clear` of 100,000 keys, on SQLite',
  unit: 'ms',
  ours: stalls,
});
