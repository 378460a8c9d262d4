import { AlcoveError, messageOf, type Packet, ProtocolViolation, quote, toError } from '@alcove/protocol';
import { type DecodeOptions, decode, decodeCall } from './codec/decode.ts';
import { encode, encodeCall, type Head } from './codec/encode.ts';
import type { EncodeOptions } from './codec/encode-options.ts';
import { type MessageLimits, NO_LIMITS } from './codec/wire.ts';
import type { CallAttribution, ConnectionOptions, Methods } from './connection-options.ts';
import { countedBytes, type HeldBytes, heldForGuest } from './held-bytes.ts';
import { MessageWriter } from './message-writer.ts';
import { type CallTracker, PendingCalls } from './pending-calls.ts';
import { References } from './references/references.ts';
import { FREE_BYTES, isReply, type Message, maxPacketBytes, Reply } from './transport/batch.ts';
import { BatchChannel } from './transport/batch-channel.ts';
import type { Urgency } from './transport/early-sender.ts';

const ignore = (): void => {};

/** Calls between the host and one guest. It owns their deadlines, their references and their end. */
export class Connection {
  readonly pending: PendingCalls;
  readonly references: References;
  /** On the host: the bytes that it keeps for the guest's unanswered calls. */
  readonly held: HeldBytes;
  readonly #options: ConnectionOptions;
  readonly #methods: Methods;
  readonly #ownMethods: Set<string>;
  readonly #channel: BatchChannel;
  readonly #writer: MessageWriter;
  readonly #attribution: CallAttribution | undefined;
  readonly #encoding: { user: EncodeOptions; own: EncodeOptions };
  readonly #decoding: { user: DecodeOptions; own: DecodeOptions };
  #serving = 0;
  #closed: Error | undefined;

  constructor(options: ConnectionOptions) {
    const { limits, plugin, attribution, instances, onLossyInstance, onUnhandled, syncFunctions } = options;
    const onHost = options.side === 'host';
    this.#options = options;
    this.#attribution = attribution;
    this.pending = new PendingCalls(onHost ? limits.callMs : Infinity, (label) => {
      const message = `${quote(plugin)} did not finish ${label} within \`limits.callMs\` (${limits.callMs} ms).`;
      return new AlcoveError('TIMEOUT', message, { plugin });
    });
    this.held = heldForGuest(plugin, limits.messageBytes);
    this.#channel = new BatchChannel({
      send: options.send,
      pause: options.pause,
      handle: (message) => this.#handle(message) ?? options.finishWork?.(),
      fail: (error) => this.#fail(error),
      maxPacketBytes: onHost ? maxPacketBytes(limits.messageBytes) : Infinity,
      guest: !onHost,
      BlockedGuest: syncFunctions === 'allow' ? options.BlockedGuest : undefined,
    });
    this.references = new References(plugin, onHost ? limits.references : Infinity, {
      call: (head, args, kind) =>
        this.call(
          'call',
          head,
          args,
          attribution?.trackCallback?.(kind),
          kind === 'function' ? 'soon' : 'batched',
        ),
      callAndWait: onHost ? undefined : (head, args) => this.#callAndWait(head, args),
      onUnhandled,
      notify: (method, head, args) => this.notify(method, head, args),
      collectGarbage: () => this.#channel.collectThere(),
      onStreamEnd: () => attribution?.onStreamEnd?.(),
    });
    this.#writer = new MessageWriter(this.#channel, this.references, limits.messageBytes);
    this.#methods = { ...options.methods, ...this.references.methods };
    const notices = Object.keys(this.references.methods).filter((method) => method !== 'call');
    this.#ownMethods = new Set([...options.ownMethods, ...notices]);

    const own: MessageLimits = {
      messageBytes: Math.max(limits.messageBytes, FREE_BYTES),
      messageDepth: Math.max(limits.messageDepth, 32),
    };
    const sending = {
      exporter: this.references.exports,
      stacks: !onHost,
      inParts: !onHost,
      instances,
      onLossyInstance,
      syncFunctions,
    };
    this.#encoding = { user: { ...sending, limits }, own: { ...sending, limits: onHost ? NO_LIMITS : own } };
    const receiving = {
      importer: this.references,
      ...(onHost && { sender: plugin, readableStack: options.readableStack }),
    };
    this.#decoding = {
      user: { ...receiving, limits: onHost ? limits : NO_LIMITS },
      own: { ...receiving, limits: onHost ? own : NO_LIMITS },
    };
  }

  /** Calls `method` with `head` and then `args`. */
  call(
    method: string,
    head: Head,
    args: readonly unknown[],
    tracker?: CallTracker,
    urgency: Urgency = 'batched',
  ): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const id = this.pending.add(resolve, reject, tracker);
      try {
        tracker?.onStart?.(id);
        if (this.#closed) throw this.#closed;
        const { side, limits } = this.#options;
        if (side === 'guest' && this.pending.size > limits.pendingCalls) throw this.#tooManyCalls();
        const tag = tracker ? tracker.tag : this.#attribution?.currentTag?.();
        const encoding = this.#encoding[this.#kindOf(method)];
        const encoded = this.#writer.encode(() => encodeCall(head, args, encoding));
        if (encoded.requests) this.pending.retain(id, encoded.requests);
        const passed = this.#writer.post(id, method, tag, encoded, this.#onDropped, urgency);
        if (passed) for (const { source } of passed) if (source) tracker?.onPass?.(source);
      } catch (error) {
        this.pending.reject(id, error === this.#closed ? error : this.#attribute(error));
      }
    });
  }

  #callAndWait(head: Head, args: unknown[]): unknown {
    const { syncCalls } = this.#options;
    if (!syncCalls) throw new AlcoveError('CONTRACT', 'This sandbox cannot wait for a `sync` function.');
    const call = syncCalls.encode(this.pending.takeId(), head, args, this.#encoding.user);
    const reply = this.#channel.postAndWait((outbox) => syncCalls.send(outbox, call));
    try {
      return syncCalls.resultOf(reply, this.#decoding.user);
    } finally {
      this.references.admitIncoming();
    }
  }

  /** Fails a call that could not be sent after all. The peer never gets it, so it counts as finished. */
  readonly #onDropped = (error: unknown, id: number): void => {
    if (this.pending.has(id)) this.pending.reject(id, error);
    else this.#attribution?.onLateReply?.(id);
  };

  /** Answers a call whose result could not be sent. */
  readonly #refuseResult = (error: unknown, id: number): void => {
    const overLimit = error instanceof AlcoveError && error.code === 'LIMIT_EXCEEDED';
    this.#replyError(id, error, overLimit ? Reply.overLimit : Reply.error);
  };

  /** A call without a reply. */
  notify(method: string, head: Head, args: readonly unknown[] = [], urgency?: Urgency): void {
    if (this.#closed) return;
    const tag = this.#attribution?.currentTag?.();
    const encoded = this.#writer.encode(() => encodeCall(head, args, this.#encoding.own), true);
    this.#writer.post(0, method, tag, encoded, ignore, urgency);
  }

  receive(packet: Packet): void {
    if (!this.#closed) this.#channel.receive(packet);
  }

  /** Resolves once the messages that have been received are handled. */
  get drained(): Promise<void> {
    return this.#channel.drained;
  }

  /** Asks the peer to collect its garbage, so that it releases what it has dropped. Resolves to whether it has. */
  collectThere(): Promise<boolean> {
    return this.#channel.collectThere();
  }

  /** Rejects every pending and later call with `reason`, and releases all references. */
  close(reason: Error): void {
    if (this.#closed) return;
    this.#closed = reason;
    this.#channel.close();
    this.held.close();
    this.pending.close(reason);
    this.references.close(reason);
  }

  #kindOf(method: string): 'own' | 'user' {
    return this.#ownMethods.has(method) ? 'own' : 'user';
  }

  #handle(message: Message): Promise<void> | undefined {
    const held = this.#options.beforeDecode?.(message.text);
    const { id, verb } = message;
    const reply = isReply(verb);
    const bytes = reply || this.#options.side === 'guest' ? 0 : countedBytes(message);
    const room = bytes > 0 && id !== 0 ? this.#waitForRoom(verb, bytes) : undefined;
    if (!held && !room) return this.#decode(message, reply, bytes);
    return Promise.all([held, room]).then(() =>
      this.#closed ? undefined : this.#decode(message, reply, bytes),
    );
  }

  #waitForRoom(method: string, bytes: number): Promise<void> | undefined {
    const forMethod = (): Promise<void> | undefined => this.#options.waitForRoom?.(method, bytes);
    return this.held.waitForRoom(bytes)?.then(forMethod) ?? forMethod();
  }

  /** `bytes` is what a call counts for while it is served. */
  #decode(message: Message, isReply: boolean, bytes: number): Promise<void> | undefined {
    const { id, verb, text, blobs } = message;
    if (!isReply && !Object.hasOwn(this.#methods, verb))
      throw new ProtocolViolation('a call to an unknown method');
    if (isReply && this.#attribution?.onLateReply && !this.pending.has(id)) this.#attribution.onLateReply(id);
    let value: unknown;
    try {
      if (isReply) value = decode(text, blobs, this.#decoding[verb === Reply.result ? 'user' : 'own']);
      else value = decodeCall(text, blobs, this.#decoding[this.#kindOf(verb)]);
    } catch (error) {
      this.references.discardIncoming();
      if (error instanceof AlcoveError) return void this.#refuse(id, isReply, error);
      // The host keeps to the protocol, so in a guest this means a value that its engine cannot build.
      const unreadable = new AlcoveError('CONTRACT', 'A value was sent that this sandbox cannot represent.');
      return void this.#refuse(id, isReply, this.#options.side === 'guest' ? unreadable : error);
    }
    const admission = this.references.admitIncoming();
    if (admission)
      return admission.then(
        () => this.#deliver(message, isReply, value, bytes),
        (error) => this.#refuse(id, isReply, error),
      );
    return void this.#deliver(message, isReply, value, bytes);
  }

  /** A message past a limit fails its one call. Any other fault ends the connection. */
  #refuse(id: number, isReply: boolean, error: unknown): void {
    if (!(error instanceof AlcoveError)) throw error;
    if (isReply) this.pending.reject(id, this.#attribute(error));
    else this.#replyError(id, this.#attribute(error));
  }

  #deliver(message: Message, isReply: boolean, value: unknown, bytes: number): void {
    if (this.#closed) return;
    const { id, verb } = message;
    if (isReply) return this.#settle(id, verb, value);
    const args = value as never[];
    if (!this.#attribution) return void this.#serve(id, verb, args, bytes);
    const target = verb === 'call' ? this.references.exports.sourceOf(args[0]) : undefined;
    try {
      this.#attribution.around(
        message,
        (progress) => this.#serve(id, verb, args, bytes, progress),
        target,
        bytes,
      );
    } catch (error) {
      this.#refuse(id, false, error);
    }
  }

  #settle(id: number, verb: string, value: unknown): void {
    // A promise would adopt a `then`, and so let the peer keep the caller waiting past every deadline.
    const thenable = typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
    if (thenable || (verb !== Reply.result && !(value instanceof Error))) {
      throw new ProtocolViolation('a malformed reply');
    }
    const { side, plugin } = this.#options;
    if (verb === Reply.result) this.pending.resolve(id, value);
    // Whatever the error claims, it comes from this plugin.
    else if (verb === Reply.error)
      this.pending.reject(id, side === 'host' ? Object.assign(value as Error, { plugin }) : value);
    else this.pending.reject(id, this.#attribute(new AlcoveError('LIMIT_EXCEEDED', messageOf(value))));
  }

  #serve(
    id: number,
    method: string,
    args: never[],
    bytes: number,
    progress?: { answered: boolean },
  ): Promise<void> | undefined {
    const { side, limits } = this.#options;
    let result: unknown;
    let release: (() => void) | undefined;
    try {
      // Only the runtime's own notices may go without a reply, or they would not be counted.
      if (side === 'host' && id === 0 && this.#kindOf(method) === 'user')
        throw new ProtocolViolation('a call without an id');
      if (side === 'host' && id !== 0 && this.#serving >= limits.pendingCalls) throw this.#tooManyCalls();
      if (bytes > 0 && id !== 0) release = this.held.take(bytes);
      result = this.#methods[method]?.(...args);
      if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') {
        release?.();
        return void this.#reply(id, result);
      }
    } catch (error) {
      release?.();
      if (error instanceof ProtocolViolation) throw error;
      return void this.#replyError(id, error);
    }
    this.#serving++;
    return Promise.resolve(result).then(
      (value) => {
        if (progress) progress.answered = true;
        this.#serving--;
        release?.();
        return this.#afterWork(() => this.#reply(id, value));
      },
      (error) => {
        if (progress) progress.answered = true;
        this.#serving--;
        release?.();
        if (error instanceof ProtocolViolation) return this.#fail(error);
        return this.#afterWork(() => this.#replyError(id, error));
      },
    );
  }

  #afterWork(reply: () => void): Promise<void> | undefined {
    const work = this.#options.finishWork?.();
    return work ? work.then(reply) : void reply();
  }

  #reply(id: number, value: unknown): void {
    if (id === 0 || this.#closed) return;
    try {
      const encoded = this.#writer.encode(() => encode(value, 'result', this.#encoding.user));
      const returned = this.#writer.post(id, Reply.result, undefined, encoded, this.#refuseResult);
      if (!returned) return;
      for (const { source } of returned)
        if (typeof source === 'object') this.#attribution?.onReturnedStream?.(source);
    } catch (error) {
      this.#refuseResult(this.#attribute(error), id);
    }
  }

  #replyError(id: number, thrown: unknown, verb: string = Reply.error): void {
    if (id === 0 || this.#closed) return;
    const send = (error: Error): void => {
      const encoded = this.#writer.encode(() => encode(error, 'error', this.#encoding.own), true);
      this.#writer.post(id, verb, undefined, encoded, ignore);
    };
    try {
      const error = toError(thrown);
      this.#options.onThrow?.(error);
      send(error);
    } catch (problem) {
      // Too large, or with a getter that throws. The caller still gets an answer.
      send(new Error(`An error was thrown that cannot be sent: ${messageOf(problem).slice(0, 500)}`));
    }
  }

  #tooManyCalls(): AlcoveError {
    const { plugin, limits } = this.#options;
    const message = `${quote(plugin)} has \`limits.pendingCalls\` (${limits.pendingCalls}) calls under way. Await some first.`;
    return new AlcoveError('LIMIT_EXCEEDED', message, { plugin });
  }

  #attribute(error: unknown): unknown {
    if (error instanceof AlcoveError) error.plugin ??= this.#options.plugin;
    return error;
  }

  #fail(cause: unknown): void {
    if (this.#closed) return;
    const { plugin, onViolation } = this.#options;
    const error = new AlcoveError(
      'PLUGIN_CRASHED',
      `${quote(plugin)} was ended: it sent ${messageOf(cause)}.`,
      { plugin },
    );
    this.close(error);
    onViolation(error);
  }
}
