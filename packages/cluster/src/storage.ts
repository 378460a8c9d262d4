import { randomUUID } from 'node:crypto';
import type { GroupOutcome, StorageAdapter, StoragePage } from '@alcove/host';
import { REMOVED_AT_ONCE } from '@alcove/host/storage/steps';
import { adapterOver } from '@alcove/host/storage/store';
import { refuseSlips, type StorageRange } from '@alcove/protocol';
import { RedisLink, type Script } from './link.ts';
import { storagePrefix } from './names.ts';
import { REDIS_KEYS, type RedisOptions } from './options.ts';
import { PARTS, PRELUDE, packEntries, SCRIPTS } from './storage-scripts.ts';
import { ExpiryScan } from './storage-sweep.ts';

type ScriptName = keyof typeof SCRIPTS;
type Argument = string | number | Buffer;

interface Connection {
  link: RedisLink;
  scan: ExpiryScan;
  /** `prefix` is what the keys of one scope start with. */
  run<T>(name: ScriptName, prefix: string, ...args: Argument[]): Promise<T>;
}

async function open(options: RedisOptions): Promise<Connection> {
  const link = await RedisLink.open(options, { forPlugins: true });
  const scripts = Object.fromEntries(
    Object.entries(SCRIPTS).map(([name, body]) => [name, link.script(name, PRELUDE + body)]),
  ) as Record<ScriptName, Script<never>>;
  return {
    link,
    scan: new ExpiryScan(link, options),
    run(name, prefix, ...args) {
      const keys = PARTS.map((part) => `${prefix}:${part}`);
      // A cluster's client sends a command again if its connection breaks. An update that then found its own value would
      // take that for another's, and run a second time.
      const hasExpected = name === 'writeGroup' && (args[1] as Buffer).length > 0;
      if (hasExpected && link.client.isCluster) keys.push(`${prefix}:wrote:${randomUUID()}`);
      const command = (): Promise<never> => scripts[name](keys, [Date.now(), ...args]);
      // A change that ran twice could undo what another worker has stored in between.
      return name === 'writeGroup' || name === 'erase' ? link.send(command) : link.ask(command);
    },
  };
}

/**
 * Makes `ctx.storage` the same on every worker. Close it after the host has shut down. It needs ioredis, and not BullMQ.
 *
 * @example
 * const host = new Host({ storage: redisStorage(process.env.REDIS_URL) });
 */
export function redisStorage(
  redis: RedisOptions['redis'],
  options: Omit<RedisOptions, 'redis'> = {},
): Required<StorageAdapter> {
  refuseSlips(options, '`redisStorage`', REDIS_KEYS);
  const settings = { ...options, redis };
  let opening: Promise<Connection> | undefined;
  /** The scopes that the sweep has found, and has yet to finish. */
  let unswept: string[] = [];

  const run = async <T>(name: ScriptName, scope: string, ...args: Argument[]): Promise<T> => {
    const prefix = storagePrefix(settings, scope);
    opening ??= open(settings);
    return (await opening).run(name, prefix, ...args);
  };

  const migrate = async (scope: string): Promise<void> => {
    for (const name of ['addToOrder', 'dropFromOrder'] as const) {
      let cursor = '0';
      do cursor = String(await run(name, scope, cursor));
      while (cursor !== '0');
    }
  };

  const readRange = async (scope: string, range: StorageRange): Promise<StoragePage> => {
    const { prefix, after, limit, values } = range;
    const low = after !== undefined && after >= prefix ? `(${after}` : `[${prefix}`;
    const read = (checks: boolean): Promise<(Buffer | null)[] | null> =>
      run('readRange', scope, low, prefix, limit, Number(values), Number(checks));
    // The second read does not check, because a worker of format 1 may have written again.
    const [next, ...items] = (await read(true)) ?? (await migrate(scope).then(() => read(false))) ?? [];
    const entries = Array.from({ length: items.length / 2 }, (_, index) => ({
      key: String(items[2 * index]),
      value: values ? (items[2 * index + 1] as Buffer) : undefined,
    }));
    return { entries, next: next?.toString() };
  };

  return adapterOver({
    get: async (scope, key) => (await run<Buffer | null>('read', scope, key)) ?? undefined,
    usedBytes: (scope) => run('usedBytes', scope),
    readRange,
    async writeGroup(scope, { expected, changes, maxBytes }) {
      const packed = [await packEntries(expected), await packEntries(changes)];
      return String(
        await run('writeGroup', scope, Math.min(maxBytes, Number.MAX_SAFE_INTEGER), ...packed),
      ) as GroupOutcome;
    },
    removeExpired: async (scope) => (await run<number>('removeExpired', scope)) === REMOVED_AT_ONCE,
    removeAny: (scope) => run('erase', scope).then(() => false),
    async sweepExpired() {
      // It keeps to the connection that is open, so that it never opens one after `close`.
      const connection = await opening;
      if (!connection) return false;
      if (unswept.length === 0) unswept = await connection.scan.next();
      const prefixes = unswept.splice(0, 10);
      const removed = await Promise.all(
        prefixes.map((prefix) => connection.run<number>('removeExpired', prefix)),
      );
      unswept.push(...prefixes.filter((_, index) => removed[index] === REMOVED_AT_ONCE));
      return unswept.length > 0 || removed.some((count) => count > 0);
    },
    async close() {
      const closing = opening;
      opening = undefined;
      await closing?.then(
        ({ link }) => link.close(),
        () => {},
      );
    },
  });
}
