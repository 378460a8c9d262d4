// Keeps a client that was given another database out of database 0, which may be a different application's.
import type { Redis } from 'ioredis';
import { DatabaseRefusal, isRefusal, kindOf } from './redis-errors.ts';

/** ioredis takes a database that it cannot read as 0, and ignores what follows the digits. */
export function assertDatabase(where: string, database: unknown): void {
  if (!/^\d*$/.test(String(database ?? '')))
    throw new TypeError(`${where} must be the number of a database, such as 0 or 3.`);
}

/** For the places where ioredis accepts a `db`, and then uses database 0. */
export function assertNoDatabase(options: object | undefined, advice: string): void {
  if (options && 'db' in options && !/^0*$/.test(String(options.db ?? ''))) throw new TypeError(advice);
}

/**
 * When Redis refuses the `SELECT` of a new connection, ioredis only emits an error and goes on in database 0. This
 * ends such a connection before it is ready, so the client emits a `DatabaseRefusal` and tries again later.
 *
 * ioredis has no option for that. So this rests on its calling the client's own `select`, and waiting for that before
 * it sends anything of ours. A client that becomes ready in another way is closed for good.
 */
export function keepInDatabase(client: Redis): Redis {
  if (!client.options.db) return client;
  const select = client.select.bind(client);
  const duplicate = client.duplicate.bind(client);
  let selected = false;

  client.select = async (database) => {
    try {
      const answer = await select(database);
      selected = true;
      return answer;
    } catch (error) {
      // Before a login Redis refuses every command. With Redis 5, ioredis then logs in and selects again.
      if (!isRefusal(error) || kindOf(error) === 'NOAUTH') throw error;
      const closed = new Promise((resolve) => client.once('close', resolve));
      const refusal = new DatabaseRefusal((error as Error).message);
      client.emit('error', refusal);
      client.disconnect(true);
      await closed;
      // ioredis emits this too, and then finds that the connection has ended.
      throw refusal;
    }
  };
  // BullMQ's worker waits for jobs on a copy.
  client.duplicate = ((options) => keepInDatabase(duplicate(options) as Redis)) as Redis['duplicate'];

  client.on('connecting', () => {
    selected = false;
  });
  client.on('ready', () => {
    if (selected) return;
    const report = () => client.emit('error', new DatabaseRefusal('ioredis went on without selecting it'));
    report();
    // Those who hear of `ready` after this listener take the problem to be over.
    client.once('end', report);
    client.disconnect();
  });
  return client;
}
