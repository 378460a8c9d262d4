import type { ChildHost } from '@alcove/platform-node';

const FIRST_WAIT_MS = 100;
const LONGEST_WAIT_MS = 5000;

/**
 * Starts a warm tenant's failed plugins again when calls come for it. Nobody else would: the application does not
 * hold the tenant, and calls keep it from being evicted. The cause may have passed, as when Redis was away.
 */
export class FailedPlugins {
  readonly #host: ChildHost;
  #failed: string[] = [];
  #waitMs = FIRST_WAIT_MS;
  #notBefore = 0;
  #attempt: Promise<unknown> | undefined;

  constructor(host: ChildHost) {
    this.#host = host;
    host.plugins.subscribe((plugins) => {
      this.#failed = plugins.filter(({ status }) => status === 'failed').map(({ name }) => name);
      if (this.#failed.length === 0 && !this.#attempt) this.#waitMs = FIRST_WAIT_MS;
    });
  }

  /** Only a call whose command is missing waits for the attempt, so a broken plugin does not slow the others. */
  retryFor(command: string): Promise<unknown> | undefined {
    if (this.#failed.length > 0 && !this.#attempt && performance.now() >= this.#notBefore) {
      const starts = this.#failed.map((name) => this.#host.activatePlugin(name));
      this.#attempt = Promise.allSettled(starts).then(() => {
        this.#attempt = undefined;
        this.#notBefore = performance.now() + this.#waitMs;
        this.#waitMs = Math.min(2 * this.#waitMs, LONGEST_WAIT_MS);
      });
    }
    return this.#attempt && !this.#host.commands.has(command) ? this.#attempt : undefined;
  }
}
