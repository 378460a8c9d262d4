import { everyTick } from '@alcove/protocol';

const TICK_MS = 100;
/** For the way there and back, on a busy machine. */
const SLACK_MS = 300;

/**
 * Pings a guest, and reports when it has not answered for `busyMs`. Only an event loop that turns can read
 * a ping, and the nonce keeps a loop from answering blindly.
 */
export class Watchdog {
  readonly #timer: ReturnType<typeof setInterval>;
  #nonce: number | undefined;

  constructor(busyMs: number, ping: (nonce: number) => void, onBusy: () => void) {
    let waitedMs = 0;
    let ticks = 0;
    this.#timer = everyTick(TICK_MS, (elapsedMs) => {
      if (this.#nonce !== undefined) {
        waitedMs += elapsedMs;
        if (waitedMs >= busyMs + SLACK_MS) onBusy();
      } else if (ticks++ % 2 === 0) {
        waitedMs = 0;
        this.#nonce = Math.random();
        ping(this.#nonce);
      }
    });
  }

  pong(nonce: unknown): void {
    if (nonce === this.#nonce) this.#nonce = undefined;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
