// Makes one change to an install, and kills its own process after a given number of writes to storage.
import { Host } from 'alcove';
import { redisStorage } from 'alcove/cluster';
import { installsOf } from 'alcove/installs';

const { redis, tenant, method, argument, writes } = JSON.parse(process.argv[2]);
const inner = redisStorage(redis);
const storage = {};
let left = writes;
for (const name of ['get', 'keys', 'readRange', 'usedBytes'])
  storage[name] = (...args) => inner[name](...args);
for (const name of ['set', 'delete', 'writeGroup', 'eraseScope'])
  storage[name] = async (...args) => {
    const result = await inner[name](...args);
    if (--left === 0) process.kill(process.pid, 'SIGKILL');
    return result;
  };

const host = new Host({
  storage,
  grant: { storage: true, services: ['journal'] },
  providers: [{ provide: 'journal', useValue: { write() {} } }],
});
await installsOf(host.createChildHost({ id: tenant }))[method](argument);
await host.shutdown();
await inner.close();
