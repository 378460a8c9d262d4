/**
 * Pings a guest or a frame, one ping at a time, and counts how long the answer takes. Only an event loop that turns
 * can read a ping, and the nonce keeps a loop from answering blindly.
 */
export class Probe {
  /** How long the open ping has waited. */
  silentMs = 0;
  /** The part of `silentMs` that a blocked neighbour cannot explain. */
  ownMs = 0;
  hasAnswered = false;
  readonly #send: (nonce: number) => void;
  #nonce: number | undefined;

  constructor(send: (nonce: number) => void) {
    this.#send = send;
  }

  get waiting(): boolean {
    return this.#nonce !== undefined;
  }

  ping(): void {
    if (this.waiting) return;
    this.#nonce = Math.random();
    this.#send(this.#nonce);
  }

  pong(nonce: unknown): void {
    if (!this.waiting || nonce !== this.#nonce) return;
    this.#nonce = undefined;
    this.silentMs = this.ownMs = 0;
    this.hasAnswered = true;
  }

  count(elapsedMs: number, own = true): void {
    if (!this.waiting) return;
    this.silentMs += elapsedMs;
    if (own) this.ownMs += elapsedMs;
  }
}
