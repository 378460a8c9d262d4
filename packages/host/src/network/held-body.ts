/** What the host reads ahead for one sandbox, over all its responses. Each may pass it by one chunk. */
const READ_AHEAD_BYTES = 32 * 1024 * 1024;
/** What a chunk takes beside its bytes. A server may send one byte at a time. */
const CHUNK_COST = 256;

/** The sandbox that responses are held for. */
export interface BodyHolder {
  readonly plugin: string;
  /** Of all its bodies together. */
  readAheadBytes: number;
  /** Asks the guest to collect its garbage, which cancels the bodies that it has dropped. Resolves to whether it has. */
  collectGarbage(): Promise<boolean>;
}

export interface BodyEvents {
  /** It has arrived whole, failed or been cancelled, so it no longer takes a connection. */
  onDisconnect(): void;
  /** Nothing of it is left on the host. */
  onEnd(): void;
}

/** For the bodies that are dropped on the host, as by the application's `outbound`. */
const dropped = new FinalizationRegistry<HeldBody>((body) => body.cancel(undefined));

/**
 * One after another, because the room frees connections only if it goes to whole bodies. A body that stalls holds up
 * only this call, and the next one passes over it.
 */
export async function readAheadInTurn(bodies: HeldBody[]): Promise<void> {
  for (const body of bodies) await body.readAhead();
}

/** The body of one response. It arrives at its reader's pace, unless it is told to read ahead to free its connection. */
export class HeldBody {
  readonly holder: BodyHolder;
  /** How many looks in a row have found that nobody is reading it. */
  unreadLooks = 0;
  cancelled = false;
  /** Whether its reader is waiting for a chunk. */
  awaited = false;
  readonly #source: ReadableStreamDefaultReader<Uint8Array>;
  readonly #events: BodyEvents;
  #chunks: Uint8Array[] = [];
  #readSinceLook = false;
  #readingAhead = false;
  #receiving: Promise<void> | undefined;
  #connected = true;
  #failure: { reason: unknown } | undefined;

  constructor(source: ReadableStream<Uint8Array>, holder: BodyHolder, events: BodyEvents) {
    this.#source = source.getReader();
    this.holder = holder;
    this.#events = events;
  }

  /** The stream to hand on. Nothing here may keep it or its controller, or it would never count as dropped. */
  toStream(): ReadableStream<Uint8Array> {
    const pull = (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> =>
      this.#pull(controller);
    // `pull` is watched, because a browser may collect the stream's own object while its reader is in use.
    dropped.register(pull, this, this);
    return new ReadableStream({ pull, cancel: (reason) => this.cancel(reason) }, { highWaterMark: 0 });
  }

  /** Returns whether it has gone unread since the last look. */
  look(): boolean {
    this.unreadLooks = this.awaited || this.#readSinceLook ? 0 : this.unreadLooks + 1;
    this.#readSinceLook = false;
    return this.unreadLooks > 0;
  }

  /** Resolves when it has arrived whole or there is no more room. If it is reading ahead already, it resolves at once. */
  async readAhead(): Promise<void> {
    if (this.#readingAhead) return;
    this.#readingAhead = true;
    while (this.#connected && this.holder.readAheadBytes < READ_AHEAD_BYTES) await this.#receive();
    this.#readingAhead = false;
  }

  /** Lets go of the connection and of what has been read ahead. A later read fails with `reason`. */
  cancel(reason: unknown): void {
    this.cancelled = true;
    this.#failure = { reason };
    for (const chunk of this.#chunks) this.holder.readAheadBytes -= chunk.length + CHUNK_COST;
    this.#chunks = [];
    this.#source.cancel(reason).catch(() => {});
    this.#disconnect();
    this.#end();
  }

  async #pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    this.awaited = true;
    this.unreadLooks = 0;
    while (this.#connected && this.#chunks.length === 0) await this.#receive();
    this.awaited = false;
    this.#readSinceLook = true;
    const chunk = this.#chunks.shift();
    if (chunk) {
      this.holder.readAheadBytes -= chunk.length + CHUNK_COST;
      return controller.enqueue(chunk);
    }
    this.#end();
    if (this.#failure) throw this.#failure.reason;
    controller.close();
  }

  #receive(): Promise<void> {
    this.#receiving ??= this.#source.read().then(
      ({ done, value }) => {
        this.#receiving = undefined;
        if (done || this.cancelled) return this.#disconnect();
        this.#chunks.push(value);
        this.holder.readAheadBytes += value.length + CHUNK_COST;
      },
      (reason) => {
        this.#failure ??= { reason };
        this.#disconnect();
      },
    );
    return this.#receiving;
  }

  #disconnect(): void {
    if (!this.#connected) return;
    this.#connected = false;
    this.#events.onDisconnect();
  }

  #end(): void {
    dropped.unregister(this);
    this.#events.onEnd();
  }
}
