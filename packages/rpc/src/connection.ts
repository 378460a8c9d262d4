import type { ConnectionLimits, Packet } from '@alcove/protocol';
import { AlcoveError, messageOf, ProtocolViolation, quote, toError } from '@alcove/protocol';
import { type DecodeOptions, decode, decodeCall } from './codec/decode.ts';
import { type Encoded, type EncodeOptions, encode, encodeCall, type Head } from './codec/encode.ts';
import { type MessageLimits, NO_LIMITS } from './codec/wire.ts';
import { PendingCalls, type Tally } from './pending-calls.ts';
import type { Export } from './references/exports.ts';
import { References } from './references/references.ts';
import { FREE_BYTES, type Message, maxPacketBytes, Reply } from './transport/batch.ts';
import { BatchChannel } from './transport/batch-channel.ts';
import type { Outgoing } from './transport/outbox.ts';

/** What the peer may call. Arguments are whatever the peer sent. */
export type Methods = Record<string, (...args: never[]) => unknown>;

export interface ConnectionOptions {
  /** The host enforces the limits. A guest keeps to them, so that its plugin gets an error in good time. */
  side: 'host' | 'guest';
  plugin: string;
  limits: ConnectionLimits;
  methods: Methods;
  /** The runtime's own calls, either way, which a small `messageBytes` or `messageDepth` must not break. */
  ownMethods: ReadonlySet<string>;
  send(packet: Packet): void;
  /** Resolves in a later turn of the event loop. */
  pause(): Promise<void>;
  /** The peer broke the protocol. The connection is already closed. */
  onViolation(error: AlcoveError): void;
  /** Sees each error before it is sent as a reply. */
  onThrow?(error: Error): void;
  /** On the host: rewrites the stack of each error that the plugin sends. */
  readableStack?(stack: string): string;
}

/** What may wait for a peer that does not read, on top of one message of the largest size. */
const BACKLOG_BYTES = 256 * 1024 * 1024;

/** Calls between the host and one guest. It owns their deadlines, their references and their end. */
export class Connection {
  readonly pending: PendingCalls;
  readonly references: References;
  readonly #options: ConnectionOptions;
  readonly #methods: Methods;
  readonly #ownMethods: Set<string>;
  readonly #channel: BatchChannel;
  readonly #encoding: { user: EncodeOptions; own: EncodeOptions };
  readonly #decoding: { user: DecodeOptions; own: DecodeOptions };
  #serving = 0;
  #closed: Error | undefined;

  constructor(options: ConnectionOptions) {
    const { limits, plugin } = options;
    const onHost = options.side === 'host';
    this.#options = options;
    this.pending = new PendingCalls(onHost ? limits.callMs : Infinity, (label) => {
      const message = `${quote(plugin)} did not finish ${label} within \`limits.callMs\` (${limits.callMs} ms).`;
      return new AlcoveError('TIMEOUT', message, { plugin });
    });
    this.#channel = new BatchChannel({
      send: options.send,
      pause: options.pause,
      handle: (message) => this.#handle(message),
      fail: (error) => this.#fail(error),
      maxPacketBytes: onHost ? maxPacketBytes(limits.messageBytes) : Infinity,
      guest: !onHost,
    });
    this.references = new References(this, plugin, onHost ? limits.references : Infinity, this.#channel);
    this.#methods = { ...options.methods, ...this.references.methods };
    const notices = Object.keys(this.references.methods).filter((method) => method !== 'call');
    this.#ownMethods = new Set([...options.ownMethods, ...notices]);

    const own: MessageLimits = {
      messageBytes: Math.max(limits.messageBytes, FREE_BYTES),
      messageDepth: Math.max(limits.messageDepth, 32),
    };
    const sending = { exporter: this.references.exports, stacks: !onHost };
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

  /**
   * Calls `method` with `head` and then `args`. `label` names the call in a timeout's message, and `tally`
   * counts it if it fails, which spares the caller a second promise.
   */
  call(
    method: string,
    head: Head,
    args: readonly unknown[],
    label = 'a call',
    tally?: Tally,
  ): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const id = this.pending.add(resolve, reject, label, tally);
      try {
        if (this.#closed) throw this.#closed;
        const { side, limits } = this.#options;
        if (side === 'guest' && this.pending.size > limits.pendingCalls) throw this.#tooManyCalls();
        const encoded = this.#encode(() => encodeCall(head, args, this.#encoding[this.#kindOf(method)]));
        this.#post(id, method, encoded, this.#reject);
      } catch (error) {
        this.#reject(error, id);
      }
    });
  }

  readonly #reject = (error: unknown, id: number): void => this.pending.reject(id, error);

  /** Answers a call whose result could not be sent. */
  readonly #refuseResult = (error: unknown, id: number): void => {
    const overLimit = error instanceof AlcoveError && error.code === 'LIMIT_EXCEEDED';
    this.#replyError(id, error, overLimit ? Reply.overLimit : Reply.error);
  };

  /** A call without a reply. */
  notify(method: string, head: Head, args: readonly unknown[] = []): void {
    if (this.#closed) return;
    this.#post(
      0,
      method,
      this.#encode(() => encodeCall(head, args, this.#encoding.own), true),
      () => {},
    );
  }

  receive(packet: Packet): void {
    if (!this.#closed) this.#channel.receive(packet);
  }

  /** Rejects every pending and later call with `reason`, and releases all references. */
  close(reason: Error): void {
    if (this.#closed) return;
    this.#closed = reason;
    this.#channel.close();
    this.pending.close(reason);
    this.references.close(reason);
  }

  #kindOf(method: string): 'own' | 'user' {
    return this.#ownMethods.has(method) ? 'own' : 'user';
  }

  #encode(encoder: () => Encoded, urgent = false): Encoded {
    try {
      if (!urgent && this.#channel.backlog > BACKLOG_BYTES + this.#options.limits.messageBytes) {
        throw new AlcoveError(
          'LIMIT_EXCEEDED',
          'Too much data is waiting to cross. Await earlier calls first.',
        );
      }
      return encoder();
    } catch (error) {
      const { exports } = this.references;
      exports.retract(exports.takeMentioned());
      throw this.#attribute(error);
    }
  }

  #post(
    id: number,
    verb: string,
    { text, blobs, size }: Encoded,
    onDropped: (error: unknown, id: number) => void,
  ): void {
    const message: Outgoing = { id, verb, text, size, blobs: blobs as ArrayBuffer[] };
    const mentioned = this.references.exports.takeMentioned();
    const unread = blobs.length > 0 && blobs.some((blob) => 'then' in blob);
    if (mentioned || unread) message.clear = () => this.#clear(message, mentioned ?? [], unread, onDropped);
    this.#channel.post(message);
  }

  /** Holds a message until its blobs are read and there is room for its references. */
  #clear(
    message: Outgoing,
    mentioned: Export[],
    unread: boolean,
    onDropped: (error: unknown, id: number) => void,
  ): Promise<boolean> | undefined {
    const admission = this.references.admitOutgoing(mentioned);
    if (!admission && !unread) return undefined;
    return Promise.all([Promise.all(message.blobs), admission]).then(
      ([blobs]) => {
        message.blobs = blobs;
        return true;
      },
      (error) => {
        this.references.exports.retract(mentioned);
        onDropped(error, message.id);
        return false;
      },
    );
  }

  #handle(message: Message): Promise<void> | undefined {
    const { id, verb, text, blobs } = message;
    const isReply = verb === Reply.result || verb === Reply.error || verb === Reply.overLimit;
    if (!isReply && !Object.hasOwn(this.#methods, verb))
      throw new ProtocolViolation('a call to an unknown method');
    let value: unknown;
    try {
      if (isReply) value = decode(text, blobs, this.#decoding[verb === Reply.result ? 'user' : 'own']);
      else value = decodeCall(text, blobs, this.#decoding[this.#kindOf(verb)]);
    } catch (error) {
      this.references.discardIncoming();
      // The host keeps to the protocol, so in a guest this means a value that its engine cannot build.
      const unreadable = new AlcoveError('CONTRACT', 'A value was sent that this sandbox cannot represent.');
      return void this.#refuse(id, isReply, this.#options.side === 'guest' ? unreadable : error);
    }
    const admission = this.references.admitIncoming();
    if (admission)
      return admission.then(
        () => this.#deliver(message, isReply, value),
        (error) => this.#refuse(id, isReply, error),
      );
    return void this.#deliver(message, isReply, value);
  }

  /** A message past a limit fails its one call. Any other fault ends the connection. */
  #refuse(id: number, isReply: boolean, error: unknown): void {
    if (!(error instanceof AlcoveError)) throw error;
    if (isReply) this.#reject(this.#attribute(error), id);
    else this.#replyError(id, this.#attribute(error));
  }

  #deliver({ id, verb }: Message, isReply: boolean, value: unknown): void {
    if (this.#closed) return;
    if (isReply) this.#settle(id, verb, value);
    else this.#serve(id, verb, value as never[]);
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
      this.#reject(side === 'host' ? Object.assign(value as Error, { plugin }) : value, id);
    else this.#reject(this.#attribute(new AlcoveError('LIMIT_EXCEEDED', messageOf(value))), id);
  }

  #serve(id: number, method: string, args: never[]): void {
    const { side, limits } = this.#options;
    let result: unknown;
    try {
      // Only the runtime's own notices may go without a reply, or they would not be counted.
      if (side === 'host' && id === 0 && this.#kindOf(method) === 'user')
        throw new ProtocolViolation('a call without an id');
      if (side === 'host' && id !== 0 && this.#serving >= limits.pendingCalls) throw this.#tooManyCalls();
      result = this.#methods[method]?.(...args);
      if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function')
        return this.#reply(id, result);
    } catch (error) {
      if (error instanceof ProtocolViolation) throw error;
      return this.#replyError(id, error);
    }
    this.#serving++;
    Promise.resolve(result).then(
      (value) => {
        this.#serving--;
        this.#reply(id, value);
      },
      (error) => {
        this.#serving--;
        if (error instanceof ProtocolViolation) this.#fail(error);
        else this.#replyError(id, error);
      },
    );
  }

  #reply(id: number, value: unknown): void {
    if (id === 0 || this.#closed) return;
    try {
      this.#post(
        id,
        Reply.result,
        this.#encode(() => encode(value, 'result', this.#encoding.user)),
        this.#refuseResult,
      );
    } catch (error) {
      this.#refuseResult(error, id);
    }
  }

  #replyError(id: number, thrown: unknown, verb: string = Reply.error): void {
    if (id === 0 || this.#closed) return;
    const send = (error: Error): void =>
      this.#post(
        id,
        verb,
        this.#encode(() => encode(error, 'error', this.#encoding.own), true),
        () => {},
      );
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
