import type { Logger } from '@alcove/platform-node';
import type { RedisLink } from './link.ts';
import { kindOf } from './redis-errors.ts';

/** Tells the application when a worker cannot use Redis, and when it can again. Each is said once. */
export class WorkerLog {
  readonly #logger: Logger;
  readonly #link: RedisLink;
  readonly #refusals = new Set<string>();
  #away = false;

  constructor(logger: Logger, link: RedisLink) {
    this.#logger = logger;
    this.#link = link;
  }

  away(): void {
    if (!this.#away) this.say('Redis is out of reach. Reconnecting.');
    this.#away = true;
  }

  back(): void {
    if (this.#away) this.say('Redis is back.');
    this.#away = false;
  }

  refused(error: unknown): void {
    const kind = kindOf(error);
    if (!this.#refusals.has(kind)) this.say(`${this.#link.errorFor(error).message} The worker keeps trying.`);
    this.#refusals.add(kind);
  }

  /** The worker has taken a job. */
  accepted(): void {
    if (this.#refusals.size === 0) return;
    this.#refusals.clear();
    this.say('Redis accepts the worker again.');
  }

  say(text: string): void {
    (this.#logger.warn ?? this.#logger.log)?.call(this.#logger, `[alcove] ${text}`);
  }
}
