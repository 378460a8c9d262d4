import { SOCKET_MESSAGE_COST, SOCKET_WINDOW, type SocketData } from '@alcove/protocol';

interface Waiting {
  /** A blob's are `undefined` until they have been read. */
  data: SocketData | undefined;
  bytes: number;
  next?: Waiting;
}

/** Hands a socket's messages to the host in order, and keeps them in the sandbox while the server is behind. */
export class SocketSender {
  bufferedAmount = 0;
  readonly #send: (data: SocketData) => Promise<void>;
  readonly #onError: (error: unknown) => void;
  #first: Waiting | undefined;
  #last: Waiting | undefined;
  #onHost = 0;
  #afterLast: (() => void) | undefined;

  constructor(send: (data: SocketData) => Promise<void>, onError: (error: unknown) => void) {
    this.#send = send;
    this.#onError = onError;
  }

  add(data: SocketData | Promise<ArrayBuffer>, bytes: number): void {
    const waiting: Waiting = { data: data instanceof Promise ? undefined : data, bytes };
    if (data instanceof Promise)
      data.then((read) => {
        waiting.data = read;
        this.#flush();
      }, this.#onError);
    if (this.#first && this.#last) this.#last.next = waiting;
    else this.#first = waiting;
    this.#last = waiting;
    this.bufferedAmount += bytes;
    this.#flush();
  }

  /** Runs `task` once every message has been handed on. */
  finish(task: () => void): void {
    this.#afterLast = task;
    this.#flush();
  }

  discard(): void {
    this.#first = this.#last = this.#afterLast = undefined;
  }

  #flush(): void {
    while (this.#first?.data !== undefined && this.#onHost < SOCKET_WINDOW) {
      const { data, bytes, next } = this.#first;
      this.#first = next;
      this.#onHost += bytes + SOCKET_MESSAGE_COST;
      this.#send(data).then(() => {
        this.#onHost -= bytes + SOCKET_MESSAGE_COST;
        this.bufferedAmount -= bytes;
        this.#flush();
      }, this.#onError);
    }
    if (this.#first) return;
    const task = this.#afterLast;
    this.discard();
    task?.();
  }
}
