import {
  AlcoveError,
  ProtocolViolation,
  SOCKET_MESSAGE_COST,
  SOCKET_WINDOW,
  type SocketClosure,
  type SocketData,
  type SocketHandshake,
  socketDataBytes,
} from '@alcove/protocol';
import type { OpenSocket, SocketEvents } from './network.ts';

/** Room for the windows of many sockets, beside one message of the largest size. */
const SPARE_BYTES = 8 * 1024 * 1024;

/** What waits on the host for all sockets of one sandbox. */
export interface Backlog {
  incoming: number;
  outgoing: number;
}

/** One WebSocket that the host holds for a plugin, with the messages that wait in each direction. */
export class HeldSocket {
  readonly #backlog: Backlog;
  readonly #messageBytes: number;
  readonly #onFinished: () => void;
  readonly #aborter = new AbortController();
  #socket: OpenSocket | undefined;
  #unread: { data: SocketData; cost: number }[] = [];
  #unreadCost = 0;
  #wakeReader: (() => void) | undefined;
  #closure: SocketClosure | undefined;
  #abandoned = false;

  /** `onFinished` is called once the connection is gone and the plugin has nothing more to read. */
  constructor(backlog: Backlog, messageBytes: number, onFinished: () => void) {
    this.#backlog = backlog;
    this.#messageBytes = messageBytes;
    this.#onFinished = onFinished;
  }

  async open(connect: (events: SocketEvents) => Promise<OpenSocket>): Promise<SocketHandshake> {
    try {
      this.#socket = await connect({
        signal: this.#aborter.signal,
        onMessage: (data) => this.#receive(data),
        onClose: (closure) => {
          this.#closure = closure;
          this.#wakeReader?.();
          if (this.#abandoned) this.#onFinished();
        },
      });
    } catch (error) {
      this.#onFinished();
      throw error;
    }
    return { protocol: this.#socket.protocol, extensions: this.#socket.extensions };
  }

  /** Resolves to the next messages, and after the last of them to how the connection has closed. */
  async read(): Promise<SocketData[] | SocketClosure> {
    if (!this.#socket || this.#wakeReader) throw new ProtocolViolation('a read from a socket out of turn');
    const { signal } = this.#aborter;
    if (this.#unread.length === 0 && !this.#closure && !signal.aborted) {
      await new Promise<void>((resolve) => {
        this.#wakeReader = resolve;
      });
      this.#wakeReader = undefined;
    }
    signal.throwIfAborted();
    if (this.#unread.length > 0) return this.#takeBatch();
    this.#onFinished();
    return this.#closure as SocketClosure;
  }

  /** Resolves when the message has left the host, which is what holds back a plugin that sends too fast. */
  async send(data: SocketData): Promise<void> {
    if (!this.#socket) throw new ProtocolViolation('a message for a socket that is not open');
    if (this.#aborter.signal.aborted || this.#closure) return;
    const cost = socketDataBytes(data) + SOCKET_MESSAGE_COST;
    if (!this.#hasRoom('outgoing', cost)) return;
    this.#backlog.outgoing += cost;
    try {
      await this.#socket.send(data);
    } finally {
      this.#backlog.outgoing -= cost;
    }
  }

  close(code: number | undefined, reason: string): void {
    if (!this.#socket) throw new ProtocolViolation('a close of a socket that is not open');
    this.#socket.close(code, reason);
  }

  /** For when the plugin will not read again. */
  abandon(): void {
    this.#abandoned = true;
    this.#drop();
    if (this.#closure) this.#onFinished();
  }

  /** Ends the connection without waiting for the server. The plugin's read fails with `reason`. */
  #drop(reason?: Error): void {
    this.#aborter.abort(reason);
    this.#backlog.incoming -= this.#unreadCost;
    this.#unread = [];
    this.#unreadCost = 0;
    this.#wakeReader?.();
  }

  #receive(data: SocketData): void {
    if (this.#aborter.signal.aborted) return;
    const bytes = socketDataBytes(data);
    if (bytes > this.#messageBytes)
      return this.#exceed('The server sent a message larger than `limits.messageBytes`');
    const cost = bytes + SOCKET_MESSAGE_COST;
    if (!this.#hasRoom('incoming', cost)) return;
    this.#unread.push({ data, cost });
    this.#unreadCost += cost;
    this.#backlog.incoming += cost;
    if (this.#unreadCost >= SOCKET_WINDOW) this.#socket?.pause?.();
    this.#wakeReader?.();
  }

  #takeBatch(): SocketData[] {
    // As JSON, a text can be six times its size, and the whole answer must fit in `messageBytes`.
    const room = Math.min(4 * SOCKET_WINDOW, this.#messageBytes / 6);
    let count = 0;
    let taken = 0;
    for (const { cost } of this.#unread) {
      if (count > 0 && taken + cost > room) break;
      count++;
      taken += cost;
    }
    this.#unreadCost -= taken;
    this.#backlog.incoming -= taken;
    if (this.#unreadCost < SOCKET_WINDOW) this.#socket?.resume?.();
    return this.#unread.splice(0, count).map(({ data }) => data);
  }

  #hasRoom(direction: keyof Backlog, cost: number): boolean {
    if (this.#backlog[direction] + cost <= this.#messageBytes + SPARE_BYTES) return true;
    const waiting = direction === 'incoming' ? 'that the plugin has not read' : 'that wait to be sent';
    this.#exceed(`The messages ${waiting} are more than 8 MiB past \`limits.messageBytes\``);
    return false;
  }

  #exceed(problem: string): void {
    this.#drop(new AlcoveError('LIMIT_EXCEEDED', `${problem} (${this.#messageBytes}).`));
  }
}
