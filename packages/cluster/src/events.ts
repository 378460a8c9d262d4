import { setTimeout as sleep } from 'node:timers/promises';
import { RETRY_MS, RedisLink } from './link.ts';
import type { RedisOptions } from './options.ts';
import type { LinkedQueue } from './queue.ts';

/** One entry of BullMQ's stream of events. */
export interface QueueEvent {
  id: string;
  name: string;
  jobId: string | undefined;
  /** For `completed`, the job's result as JSON. For `failed`, the reason. */
  detail: string;
}

type Entry = [id: string, fields: string[]];

const READ_AT_ONCE = 1000;

function eventOf([id, fields]: Entry): QueueEvent {
  const event: QueueEvent = { id, name: '', jobId: undefined, detail: '' };
  for (let index = 0; index < fields.length; index += 2) {
    const [field, value = ''] = [fields[index], fields[index + 1]];
    if (field === 'event') event.name = value;
    else if (field === 'jobId') event.jobId = value;
    else if (field === 'returnvalue' || field === 'failedReason') event.detail = value;
  }
  return event;
}

function isAfter(id: string, other: string): boolean {
  const [time = 0, count = 0] = id.split('-').map(Number);
  const [otherTime = 0, otherCount = 0] = other.split('-').map(Number);
  return time === otherTime ? count > otherCount : time > otherTime;
}

/**
 * Reads a queue's events, each once and in order. BullMQ's `QueueEvents` cannot tell whether it has read all
 * that has happened so far, and a caller must know that before it calls a job lost.
 */
export class EventReader {
  readonly #key: string;
  readonly #commands: RedisLink;
  readonly #blocking: RedisLink;
  #lastId: string;
  #listener: (events: QueueEvent[]) => void = () => {};

  private constructor(key: string, commands: RedisLink, blocking: RedisLink, lastId: string) {
    this.#key = key;
    this.#commands = commands;
    this.#blocking = blocking;
    this.#lastId = lastId;
    // A replica answers reads, so only the link that writes finds out about a failover.
    commands.client.on('ready', () => blocking.online && blocking.client.disconnect(true));
  }

  static async open(options: RedisOptions, { queue, link }: LinkedQueue): Promise<EventReader> {
    const key = queue.toKey('events');
    const [last] = await link.ask(() => link.client.xrevrange(key, '+', '-', 'COUNT', 1));
    return new EventReader(key, link, await RedisLink.open(options), last?.[0] ?? '0-0');
  }

  /** Passes on the events since `open`, until it is closed. */
  async listen(listener: (events: QueueEvent[]) => void): Promise<void> {
    this.#listener = listener;
    const { client, blockMs } = this.#blocking;
    while (!this.#blocking.closed) {
      const from = this.#lastId;
      await client.xread('COUNT', READ_AT_ONCE, 'BLOCK', blockMs, 'STREAMS', this.#key, from).then(
        (streams) => this.#pass(from, streams?.[0]?.[1] ?? []),
        () => sleep(RETRY_MS, undefined, { ref: false }),
      );
    }
  }

  /** Resolves when every event so far has been passed on, however slow the blocking connection is. */
  async catchUp(): Promise<void> {
    const { client } = this.#commands;
    for (;;) {
      const from = this.#lastId;
      const streams = await this.#commands.ask(() =>
        client.xread('COUNT', READ_AT_ONCE, 'STREAMS', this.#key, from),
      );
      const entries = streams?.[0]?.[1] ?? [];
      this.#pass(from, entries);
      if (entries.length < READ_AT_ONCE) return;
    }
  }

  close(): void {
    this.#blocking.close();
  }

  #pass(from: string, entries: Entry[]): void {
    // The other connection may have read some of them meanwhile.
    const unread = from === this.#lastId ? entries : entries.filter(([id]) => isAfter(id, this.#lastId));
    const last = unread.at(-1);
    if (!last) return;
    this.#lastId = last[0];
    this.#listener(unread.map(eventOf));
  }
}
