import { Host, type StorageAdapter } from '@alcove/platform-node';
import { type Command, Option } from 'commander';
import { type AllowOptions, grantOf, withAllowOptions } from '../allow.ts';
import { type InstancesOptions, instancesOption } from '../instances.ts';
import { examples, stderrLogger } from '../output.ts';
import { startPlugins } from '../start.ts';
import { type TrustOptions, trustedKeysOf, withTrustOption } from '../trust.ts';

interface WorkerOptions extends AllowOptions, TrustOptions, InstancesOptions {
  redis: string;
  queue: string;
  concurrency: number;
}

/** What this command needs of `alcove/cluster`. It is loaded by name, as an application would load it. */
interface ClusterModule {
  serve(host: Host, options: object): Promise<AsyncDisposable>;
  redisStorage(redis: string | object, options: object): Required<StorageAdapter>;
}

const CLUSTER: string = 'alcove/cluster';

/** A URL, or ioredis's options as JSON. */
function serverOf(text: string): string | object {
  if (!text.trimStart().startsWith('{')) return text;
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message quotes the text, which may hold the password.
    throw new Error('`--redis` starts with "{", but is not valid JSON.');
  }
}

async function work(plugins: string, options: WorkerOptions): Promise<void> {
  const { queue, concurrency } = options;
  const redis = serverOf(options.redis);
  const { serve, redisStorage }: ClusterModule = await import(CLUSTER);
  const storage = redisStorage(redis, { queue });
  try {
    await using host = new Host({
      grant: grantOf(options),
      trustedKeys: await trustedKeysOf(options),
      instances: options.instances,
      storage,
      logger: stderrLogger,
      onError: 'skip',
    });
    await startPlugins(host, plugins);
    await using _worker = await serve(host, { redis, queue, concurrency, logger: stderrLogger });
    const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
    console.log(`Serving the queue "${queue}".`);
    await stopped;
  } finally {
    await storage.close();
  }
}

export function addWorker(program: Command): void {
  const command = program
    .command('worker')
    .description("run plugins' commands for a cluster, with their storage in Redis")
    .argument('<plugins>', 'a plugin, an archive, a folder of plugins, or a glob')
    .addOption(
      new Option('--redis <url>', "the Redis server, or ioredis's options as JSON")
        .env('REDIS_URL')
        .makeOptionMandatory(),
    )
    .option('--queue <name>', "the queue's name", 'alcove')
    .option('--concurrency <count>', 'how many calls run at once', Number, 16);
  withTrustOption(withAllowOptions(command))
    .addOption(instancesOption())
    .addHelpText('after', examples('worker ./plugins --redis redis://127.0.0.1:6379 --allow storage'))
    .action(work);
}
