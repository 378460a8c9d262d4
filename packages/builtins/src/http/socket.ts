import { EventEmitter } from '../emitter.ts';

/** Stands for the connection, which the host holds. Packages listen to it, and time out or end a request through it. */
export class Socket extends EventEmitter {
  readonly encrypted: boolean;
  readonly connecting = false;
  readable = true;
  writable = true;
  destroyed = false;
  timeout: number | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #onDestroy: (error?: Error) => void;

  constructor(encrypted: boolean, onDestroy: (error?: Error) => void) {
    super();
    this.encrypted = encrypted;
    this.#onDestroy = onDestroy;
  }

  setTimeout(ms: number, listener?: () => void): this {
    this.timeout = ms;
    if (listener) this.once('timeout', listener);
    this.noteActivity();
    return this;
  }

  noteActivity(): void {
    clearTimeout(this.#timer);
    if (this.timeout && !this.destroyed) this.#timer = setTimeout(() => this.emit('timeout'), this.timeout);
  }

  destroy(error?: Error): this {
    if (this.destroyed) return this;
    Object.assign(this, { destroyed: true, readable: false, writable: false });
    clearTimeout(this.#timer);
    this.#onDestroy(error);
    return this;
  }

  end(): this {
    return this.destroy();
  }

  // The host decides these.
  setKeepAlive(): this {
    return this;
  }

  setNoDelay(): this {
    return this;
  }

  ref(): this {
    return this;
  }

  unref(): this {
    return this;
  }
}
