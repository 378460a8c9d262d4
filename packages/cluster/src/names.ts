import { quote } from '@alcove/protocol';
import { isRedisCluster, type RedisOptions } from './options.ts';

const QUEUE = 'alcove';

/**
 * A script's keys must be in one slot of a Redis Cluster, which hashes only the first part of a key that is in
 * braces. A queue's name that has such a part already is left as it is.
 */
function needsHashTag({ redis, queue = QUEUE }: RedisOptions): boolean {
  if (!isRedisCluster(redis) || /^[^{]*\{[^}]+\}/.test(queue)) return false;
  if (!/[{}]/.test(queue)) return true;
  throw new TypeError(`On a Redis Cluster, braces in \`queue\` must enclose a name: ${quote(queue)}.`);
}

/** The name that BullMQ gets. */
export function queueName(options: RedisOptions): string {
  const { queue = QUEUE } = options;
  if (typeof queue !== 'string' || queue === '' || queue.includes(':'))
    throw new TypeError('`queue` must be a string that is not empty and has no ":".');
  return needsHashTag(options) ? `{${queue}}` : queue;
}

/** What the keys of one storage scope start with. On a Redis Cluster, scopes spread over the nodes. */
export function storagePrefix(options: RedisOptions, scope: string): string {
  const { queue = QUEUE } = options;
  const prefix = `${queue}:storage:1:${scope}`;
  return needsHashTag(options) ? `{${prefix}}` : prefix;
}
