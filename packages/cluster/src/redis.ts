import { AlcoveError, messageOf } from '@alcove/protocol';
import type { Redis } from 'ioredis';
import { corkWrites } from './cork-writes.ts';

export interface RedisOptions {
  /** A `redis://` or `rediss://` URL. */
  redis: string;
  /** Keeps applications that share a Redis apart. The default is `alcove`. */
  queue?: string;
  /** How long Redis may be out of reach before what waits for it fails. The default is 10,000 ms. */
  offlineMs?: number;
}

export const OFFLINE_MS = 10_000;

/** Loads one of the optional peers. */
export async function peer<T>(loading: Promise<T>): Promise<T> {
  return loading.catch((error) => {
    if (error?.code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new Error('`alcove/cluster` needs two more packages. Run `npm install bullmq ioredis`.');
  });
}

export function assertCount(name: string, value: number): void {
  if (!(Number.isSafeInteger(value) && value >= 1))
    throw new TypeError(`\`${name}\` must be a whole number of at least 1.`);
}

/**
 * A connection that keeps reconnecting, and knows how long it has been away. Its errors name the server by
 * host and port alone: the URL and ioredis's own errors hold the password.
 */
export class RedisLink {
  readonly client: Redis;
  readonly #address: string;
  readonly #offlineMs: number;
  #problem = 'no answer';
  #ready: Promise<void> | undefined;

  private constructor(client: Redis, address: string, offlineMs: number) {
    this.client = client;
    this.#address = address;
    this.#offlineMs = offlineMs;
    client.on('error', (error: NodeJS.ErrnoException) => {
      // A reply's first word is its kind, such as WRONGPASS. The rest may quote the command.
      this.#problem = error.code ?? messageOf(error).split(' ', 1).join();
    });
  }

  /** With `resend` off, a command that was under way when the connection broke is not sent again. */
  static async open({ redis, offlineMs = OFFLINE_MS }: RedisOptions, resend = true): Promise<RedisLink> {
    const url = typeof redis === 'string' ? URL.parse(redis) : null;
    if (!url || !/^rediss?:$/.test(url.protocol) || url.host === '') {
      throw new TypeError('`redis` must be a URL such as "redis://:password@host:6379".');
    }
    assertCount('offlineMs', offlineMs);
    const { Redis: Client } = await peer(import('ioredis'));
    const retryStrategy = (tries: number): number => Math.min(100 * tries, 1000);
    const client = new Client(redis, {
      maxRetriesPerRequest: null,
      retryStrategy,
      autoResendUnfulfilledCommands: resend,
    });
    corkWrites(client);
    return new RedisLink(client, url.host, offlineMs);
  }

  get online(): boolean {
    return this.client.status === 'ready';
  }

  unreachable(consequence = ''): AlcoveError {
    const message = `Redis at ${this.#address} was out of reach for ${this.#offlineMs} ms (${this.#problem}). ${consequence}`;
    return new AlcoveError('TIMEOUT', message.trim());
  }

  /** Resolves once it is connected. Nothing is queued meanwhile, so a call that failed here never runs later. */
  async ready(): Promise<void> {
    if (this.online) return;
    this.#ready ??= new Promise<void>((resolve) => this.client.once('ready', resolve)).then(() => {
      this.#ready = undefined;
    });
    await this.inTime(this.#ready);
  }

  /** Rejects if Redis does not answer in time, also when it keeps the connection open. */
  inTime<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(this.unreachable()), this.#offlineMs);
      work.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }

  close(): void {
    this.client.disconnect();
  }
}

/** A link that is connected. It is closed again if it cannot be. */
export async function connectedLink(options: RedisOptions, resend?: boolean): Promise<RedisLink> {
  const link = await RedisLink.open(options, resend);
  await link.ready().catch((error) => {
    link.close();
    throw error;
  });
  return link;
}
