// For cluster tests that run at the same time. Their commands are the host's own, so no sandbox has to start.
import { Host } from 'alcove';
import { connect, redisStorage, serve } from 'alcove/cluster';
import { Redis } from 'ioredis';
import { test as base } from 'vitest';
import { LOOPBACK, PASSWORD, startRedis } from './redis.js';
import { startRelay } from './redis-relay.js';

/** What a test starts through `rig` is closed after it, in reverse order. */
function createRig(stack) {
  const closed = (resource) => stack.adopt(resource, () => (resource.stop ?? resource.close).call(resource));
  return {
    closed,
    async redis(options) {
      const redis = closed(await startRedis({ appendOnly: false, ...options }));
      const admin = new Redis({ host: LOOPBACK, port: redis.port, password: PASSWORD }).on('error', () => {});
      stack.defer(() => admin.disconnect());
      return { ...redis, admin };
    },
    relay: async (...args) => closed(await startRelay(...args)),
    connect: async (options) => closed(await connect(options)),
    storage: (...args) => closed(redisStorage(...args)),
    /** A worker whose command `run` calls `handler`, in every tenant. `lines` holds what it has logged. */
    async serve(options, handler = (value) => value) {
      const withCommand = (host) => {
        host.commands.register('run', handler);
        return host;
      };
      const host = withCommand(new Host({ logLevel: 'silent' }));
      stack.defer(() => host.shutdown());
      const lines = [];
      const worker = await serve(host, {
        createTenant: (id) => withCommand(host.createChildHost({ id })),
        logger: { warn: (line) => lines.push(line) },
        ...options,
      });
      return { ...closed(worker), lines };
    },
  };
}

export const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies from this pattern.
  async rig({}, use) {
    await using stack = new AsyncDisposableStack();
    await use(createRig(stack));
  },
});

const write = { size: 10, maxBytes: 1000, expiresAt: undefined };

/** One key of a storage adapter, as text. */
export const entryOf = (storage, scope = '["probe"]') => ({
  set: (text) => storage.set(scope, 'key', Buffer.from(text), write),
  get: async () => (await storage.get(scope, 'key'))?.toString(),
});
