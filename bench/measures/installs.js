// Restoring one tenant's installs, among few tenants and among many.
import { mkdtempDisposableSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Host } from 'alcove';
import { redisStorage } from 'alcove/cluster';
import { installsOf } from 'alcove/installs';
import { startRedis } from '../../test/harness/redis.js';
import { report } from '../report.js';
import { interleave, median, millisecondsOf } from '../rounds.js';

const RESTORES = 20;
const INSTALLS_AT_ONCE = 8;

/** Every tenant has code of its own, so the stored code grows with the tenants too. */
function sourceFor(tenant) {
  const manifest = { name: 'p', version: '1.0.0', entry: 'index.js' };
  const code = `export const initialize = (ctx) => void ctx.commands.register('whose', () => ${tenant});`;
  return { files: { 'plugin.json': JSON.stringify(manifest), 'index.js': code } };
}

async function fill(options, count) {
  await using host = new Host(options);
  let next = 0;
  const installSome = async () => {
    while (next < count) {
      const id = next++;
      await using tenant = host.createChildHost({ id: String(id) });
      await installsOf(tenant).install(sourceFor(id));
    }
  };
  await Promise.all(Array.from({ length: INSTALLS_AT_ONCE }, installSome));
}

/** Each round has a new root, which has none of the code in memory. */
async function restoreSome(options, count) {
  await using host = new Host(options);
  const first = Math.floor(Math.random() * (count - RESTORES));
  const times = [];
  for (let id = first; id < first + RESTORES; id++) {
    await using tenant = host.createChildHost({ id: String(id) });
    const restore = async () => {
      await installsOf(tenant).restore();
      if ((await tenant.commands.run('whose')) !== id) throw new Error("A tenant runs another's code.");
    };
    times.push(await millisecondsOf(restore));
  }
  return median(times);
}

await using stack = new AsyncDisposableStack();
const redis = stack.use(await startRedis({ appendOnly: false }));
const STORES = {
  SQLite: () => ({ dataDir: stack.use(mkdtempDisposableSync(join(tmpdir(), 'alcove-bench-'))).path }),
  Redis: (queue) => ({ storage: stack.adopt(redisStorage(redis.url, { queue }), (each) => each.close()) }),
};

for (const [store, optionsFor] of Object.entries(STORES)) {
  const [few, many] = [optionsFor('few'), optionsFor('many')];
  await fill(few, 100);
  await fill(many, 10_000);
  const contenders = { ours: () => restoreSome(many, 10_000), theirs: () => restoreSome(few, 100) };
  const measure = `A restore and first answer among 10,000 tenants, on ${store}`;
  report({ measure, unit: 'ms', ...(await interleave(contenders, 15)), peer: 'among 100', atMost: 1.15 });
}
