import {
  AlcoveError,
  allows,
  denial,
  type Manifest,
  type NamedCapability,
  quote,
  type RegistrationDetails,
  type RegistrationKind,
  type Rules,
  routePath,
} from '@alcove/protocol';
import type { HostLink } from './host-link.ts';

// biome-ignore lint/suspicious/noExplicitAny: handlers take whatever their callers pass
export type Handler = (...args: any[]) => unknown;

type Contribution = 'hooks.on' | 'views' | 'routes';

/** The kinds of which there is one for each key. */
const UNIQUE: RegistrationKind[] = ['command', 'route'];

/**
 * The plugin's handlers, which stay in the guest: the host knows each by a number. The checks here only
 * let a plugin catch a refusal where it happens. The host makes its own.
 */
export class Registrations {
  readonly #handlers = new Map<number, Handler>();
  readonly #taken = new Set<string>();
  readonly #host: HostLink;
  readonly #plugin: string;
  readonly #rules: Rules;
  readonly #limit: number;
  #declared: Record<Contribution, string[]> | undefined;
  #lastId = 0;

  constructor(host: HostLink, plugin: string, rules: Rules, limit: number) {
    this.#host = host;
    this.#plugin = plugin;
    this.#rules = rules;
    this.#limit = limit;
  }

  require(capability: NamedCapability, name: string): void {
    this.assertName(name);
    if (allows(this.#rules[capability], name)) return;
    this.#host.notify('refused', [capability, name]);
    throw denial(this.#plugin, capability, this.#rules[capability], name);
  }

  /**
   * Like `require`, for a hook, view or route. A plugin that is granted less than it asked for must still
   * start, so while it initializes, one that its manifest declares is left out and nothing is thrown.
   */
  admits(capability: Contribution, name: string): boolean {
    try {
      this.require(capability, name);
      return true;
    } catch (error) {
      if (this.#declared?.[capability].includes(name)) return false;
      throw error;
    }
  }

  /** Runs `initialize` for a plugin with these contributions. */
  async whileInitializing(
    { hooks, views, routes }: Manifest['contributes'],
    initialize: () => unknown,
  ): Promise<void> {
    this.#declared = {
      'hooks.on': hooks,
      views: views.map(({ slot }) => slot),
      routes: routes.map(routePath),
    };
    try {
      await initialize();
    } finally {
      this.#declared = undefined;
    }
  }

  assertName(name: unknown): void {
    if (typeof name === 'string' && name !== '' && name.length <= 1000) return;
    throw this.error(
      'CONTRACT',
      `A name must be a string of 1 to 1,000 characters, not ${quote(String(name))}.`,
    );
  }

  add(kind: RegistrationKind, key: string, handler: Handler, details: RegistrationDetails = {}): () => void {
    this.assertName(key);
    if (typeof handler !== 'function')
      throw this.error('CONTRACT', `The ${kind} ${quote(key)} needs a function.`);
    if (details.priority !== undefined && !Number.isFinite(details.priority)) {
      throw this.error('CONTRACT', `The priority of the ${kind} ${quote(key)} must be a number.`);
    }
    const name = `${kind} ${quote(key)}`;
    if (this.#taken.has(`${kind} ${key}`)) throw this.error('DUPLICATE', `The ${name} is registered twice.`);
    if (this.#handlers.size >= this.#limit) {
      throw this.error(
        'LIMIT_EXCEEDED',
        `The ${name} is past \`limits.registrations\` (${this.#limit}). Undo some first.`,
      );
    }
    const id = ++this.#lastId;
    this.#host.notify('register', [id, kind, key], [details]);
    this.#handlers.set(id, handler);
    if (UNIQUE.includes(kind)) this.#taken.add(`${kind} ${key}`);
    return () => {
      if (!this.#handlers.delete(id)) return;
      this.#taken.delete(`${kind} ${key}`);
      this.#host.notify('unregister', [id]);
    };
  }

  invoke(id: number, args: unknown[]): unknown {
    const handler = this.#handlers.get(id);
    if (!handler) throw this.error('NOT_FOUND', 'The handler was removed while the call was on its way.');
    return handler(...args);
  }

  error(code: AlcoveError['code'], message: string): AlcoveError {
    return new AlcoveError(code, message, { plugin: this.#plugin });
  }
}
