import { messageOf } from '@alcove/protocol';
import type { Cluster, Redis, RedisOptions as ServerOptions } from 'ioredis';

/** A connection did not get the database that `redis` names. The message is the reason. */
export class DatabaseRefusal extends Error {}

/** Whether Redis answered with an error. After any other error, nobody knows whether the command ran. */
export function isRefusal(error: unknown): boolean {
  return error instanceof DatabaseRefusal || (error instanceof Error && error.name === 'ReplyError');
}

/** A refusal that ends by itself, as a failover does. */
export function isTemporary(error: unknown): boolean {
  const kinds = /\b(READONLY|LOADING|BUSY|MASTERDOWN|NOREPLICAS|CLUSTERDOWN|TRYAGAIN|UNBLOCKED)\b/;
  return isRefusal(error) && kinds.test(messageOf(error));
}

/** Whether trying again is unlikely to get the database. */
export function lacksDatabase(error: unknown): boolean {
  return error instanceof DatabaseRefusal && !isTemporary(error);
}

/** A Redis Cluster refuses a client for one server in this way. */
export function needsClusterClient(error: unknown): boolean {
  return /^(CROSSSLOT|MOVED)\b/.test(messageOf(error));
}

/** One word for what went wrong, such as `ECONNREFUSED` or `OOM`. */
export function kindOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? /^[A-Z]{3,}\b/.exec(messageOf(error))?.[0] ?? 'no answer';
}

/** What went wrong, without a password. Only this text is passed on: ioredis's error holds the whole command. */
export function describe(error: unknown, client: Redis | Cluster): string {
  const { code } = error as NodeJS.ErrnoException;
  if (code) return code;
  const { redisOptions, ...options } = client.options as ServerOptions & { redisOptions?: ServerOptions };
  // Redis quotes the start of a command that it does not know, which may end within the password.
  let text = messageOf(error).replace(/(,? with args beginning| script: ).*/s, '');
  for (const password of [options.password, options.sentinelPassword, redisOptions?.password])
    if (password) text = text.replaceAll(password, '***');
  return text.replace(/\.$/, '');
}
