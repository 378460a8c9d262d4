import { setTimeout as sleep } from 'node:timers/promises';
import { AlcoveError } from '@alcove/protocol';
import { type Client, createClient } from './client.ts';
import { assertCount, LONGEST_TIMER_MS, type RedisOptions } from './options.ts';
import {
  describe,
  isRefusal,
  isTemporary,
  kindOf,
  lacksDatabase,
  needsClusterClient,
} from './redis-errors.ts';

export interface LinkOptions {
  /** Whether a command that was under way when the connection broke is sent again. */
  resend?: boolean;
  /** The connection is replaced when it has been silent for half of this. The default is `offlineMs`. */
  recoverMs?: number;
  /** Plugins see the errors, so these hold neither the address nor Redis's own text. */
  forPlugins?: boolean;
}

type Argument = string | number | Buffer;
export type Script<T> = (keys: string[], args: Argument[]) => Promise<T>;

const OFFLINE_MS = 10_000;
/** With less, a busy process would drop connections that are well. */
const LEAST_SILENT_MS = 1000;
export const RETRY_MS = 100;

/** A connection that keeps reconnecting. What waits for it gets an answer or one of Alcove's errors in time. */
export class RedisLink {
  readonly client: Client;
  /** How long a command may block, so that its connection does not count as silent. */
  readonly blockMs: number;
  /** Hears refusals that reach no command, such as that of a password. */
  onRefusal: (error: unknown) => void = () => {};
  readonly #address: string | undefined;
  readonly #offlineMs: number;
  readonly #closing: AbortController;
  #problem: unknown;
  #ready: PromiseWithResolvers<void> | undefined;

  private constructor(
    client: Client,
    address: string | undefined,
    offlineMs: number,
    silentMs: number,
    closing: AbortController,
  ) {
    this.#closing = closing;
    this.client = client;
    this.blockMs = Math.min(Math.floor(silentMs / 2), 5000);
    this.#address = address;
    this.#offlineMs = offlineMs;
    client.on('error', (error: Error & { lastNodeError?: Error }) =>
      this.#note(error.lastNodeError ?? error),
    );
    client.on('node error', (error) => this.#note(error));
    client.on('ready', () => {
      // A replica accepts the connection and refuses again, so that problem is over only when a command succeeds.
      if (!isTemporary(this.#problem)) this.#problem = undefined;
      this.#wake();
    });
  }

  static async open(
    { redis, offlineMs: givenMs = OFFLINE_MS }: RedisOptions,
    { resend = false, recoverMs = givenMs, forPlugins = false }: LinkOptions = {},
  ): Promise<RedisLink> {
    assertCount('offlineMs', givenMs);
    const offlineMs = Math.min(givenMs, LONGEST_TIMER_MS);
    const silentMs = Math.min(Math.max(Math.ceil(recoverMs / 2), LEAST_SILENT_MS), LONGEST_TIMER_MS);
    const closing = new AbortController();
    const { client, address } = await createClient(redis, {
      silentMs,
      offlineMs,
      resend,
      closed: closing.signal,
      onReplica: (error) => link.#note(error),
    });
    const link: RedisLink = new RedisLink(
      client,
      forPlugins ? undefined : address,
      offlineMs,
      silentMs,
      closing,
    );
    return link;
  }

  get online(): boolean {
    return this.client.status === 'ready';
  }

  get closed(): boolean {
    return this.#closing.signal.aborted;
  }

  /** Resolves once it is connected. Nothing is queued meanwhile, so a call that failed here never runs later. */
  async ready(): Promise<void> {
    if (!this.online) await this.inTime(this.#connected());
  }

  /** Sends a command, and again only if Redis has refused it for the moment. */
  send<T>(command: () => Promise<T>): Promise<T> {
    return this.#run(command, false);
  }

  /** Sends a command that may run twice, so it is also sent again if the connection breaks. */
  ask<T>(command: () => Promise<T>): Promise<T> {
    return this.#run(command, true);
  }

  /** Rejects if Redis does not answer in time, also when it keeps the connection open. */
  inTime<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(this.#unreachable()), this.#offlineMs);
      work.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }

  /** Strings in the script's answer arrive as buffers. */
  script<T>(name: string, lua: string): Script<T> {
    this.client.defineCommand(name, { lua });
    const command = Reflect.get(this.client, `${name}Buffer`) as (...args: unknown[]) => Promise<T>;
    return (keys, args) => command.call(this.client, keys.length, keys, args);
  }

  /** Alcove's error for one of ioredis's. */
  errorFor(error: unknown): AlcoveError {
    if (error instanceof AlcoveError) return error;
    if (this.closed) return new AlcoveError('PLUGIN_STOPPED', 'The connection to Redis has been closed.');
    const reason = this.#describe(error);
    if (!isRefusal(error))
      return new AlcoveError('TIMEOUT', `${this.#name} did not finish a command (${reason}).`);
    if (lacksDatabase(error))
      return new AlcoveError(
        'CONTRACT',
        `${this.#name} refused the database that \`redis\` names (${reason}).`,
      );
    if (!needsClusterClient(error))
      return new AlcoveError('LIMIT_EXCEEDED', `${this.#name} refused a command (${reason}).`);
    const hint = 'It is a Redis Cluster, so give `redis` as `{ nodes: [{ host, port }] }`.';
    return new AlcoveError('CONTRACT', `${this.#name} refused a command (${reason}). ${hint}`);
  }

  close(): void {
    this.#closing.abort();
    this.client.disconnect();
    this.#wake();
  }

  get #name(): string {
    return this.#address === undefined ? 'Redis' : `Redis at ${this.#address}`;
  }

  #describe(error: unknown): string {
    return this.#address === undefined ? kindOf(error) : describe(error, this.client);
  }

  /** A refusal says more than the broken connection that follows it. */
  #note(error: unknown): void {
    if (isRefusal(error)) this.onRefusal(error);
    if (isRefusal(error) || !isRefusal(this.#problem)) this.#problem = error;
    if (!lacksDatabase(error)) return;
    this.#ready?.reject(this.errorFor(error));
    this.#ready = undefined;
  }

  #unreachable(): AlcoveError {
    if (lacksDatabase(this.#problem)) return this.errorFor(this.#problem);
    const problem = this.#problem ? this.#describe(this.#problem) : 'no answer';
    return new AlcoveError(
      'TIMEOUT',
      `${this.#name} was out of reach for ${this.#offlineMs} ms (${problem}).`,
    );
  }

  #wake(): void {
    this.#ready?.resolve();
    this.#ready = undefined;
  }

  async #connected(): Promise<void> {
    if (this.closed) return;
    this.#ready ??= Promise.withResolvers();
    await this.#ready.promise;
  }

  async #run<T>(command: () => Promise<T>, repeatable: boolean): Promise<T> {
    let awaited = true;
    const tries = async (): Promise<T> => {
      for (;;) {
        if (!this.online) await this.#connected();
        if (!awaited || this.closed) throw new Error('Nothing waits for the command any more.');
        try {
          const answer = await command();
          this.#problem = undefined;
          return answer;
        } catch (error) {
          if (this.closed || !(isRefusal(error) ? isTemporary(error) : repeatable)) throw error;
          this.#note(error);
          await sleep(RETRY_MS);
        }
      }
    };
    try {
      return await this.inTime(tries());
    } catch (error) {
      throw this.errorFor(error);
    } finally {
      awaited = false;
    }
  }
}
