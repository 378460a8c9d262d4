import { messageOf, printable, type Sandbox, type SandboxLog } from '@alcove/protocol';
import { Contexts } from './calls/contexts.ts';
import { Waits } from './calls/waits.ts';
import { Logs } from './diagnostics/logs.ts';
import { DEFAULT_CONCURRENCY, Limiter } from './limiter.ts';
import type { Network } from './network/network.ts';
import type { HostOptions } from './options.ts';
import type { Platform } from './platform.ts';
import { RootStorage } from './storage/root-storage.ts';

/** What a root host and all its children share, and what the root gives back when it shuts down. */
export class Resources {
  readonly platform: Platform;
  readonly network: Network;
  readonly sandboxes: Sandbox[];
  readonly contexts: Contexts;
  readonly storage: RootStorage;
  /** The root host's log. */
  readonly logs: Logs;
  readonly waits = new Waits();
  /** Holds the tenants that follow a reload to `maxConcurrentLoads` new sandboxes at once. */
  readonly reloadLimiter: Limiter;
  /** It is false in the test kit and in `alcove run`, where no command runs by the clock. */
  schedulesRun = true;
  readonly #options: HostOptions;
  readonly #retained = new Map<Sandbox, () => Promise<void>>();

  constructor(platform: Platform, options: HostOptions) {
    this.platform = platform;
    this.#options = options;
    this.logs = new Logs(options.logger ?? console, options.logLevel ?? 'debug', { id: undefined, path: [] });
    this.contexts = new Contexts(platform.asyncTracking);
    this.storage = new RootStorage(options.storage, () => platform.storage(options.dataDir), this.contexts);
    this.reloadLimiter = new Limiter(options.maxConcurrentLoads ?? DEFAULT_CONCURRENCY);
    this.network = platform.network();
    this.sandboxes = options.sandboxes ?? platform.sandboxes();
    if (!Array.isArray(this.sandboxes) || this.sandboxes.length === 0) {
      throw new TypeError('`sandboxes` must be a list of at least one sandbox.');
    }
  }

  /** The sandbox for a plugin that does or does not hold `dom`. */
  chooseSandbox(dom: boolean): Sandbox {
    return ((dom && this.sandboxes.find((candidate) => candidate.dom)) || this.sandboxes[0]) as Sandbox;
  }

  /** Like `chooseSandbox`, and it tells the sandbox to get ready. */
  sandboxFor(dom: boolean): Sandbox {
    const sandbox = this.chooseSandbox(dom);
    if (!this.#retained.has(sandbox))
      this.#retained.set(
        sandbox,
        this.contexts.runInNone(() => sandbox.retain(this.#sandboxLog)),
      );
    return sandbox;
  }

  /** By default debug lines go to the console, whose standard output may be the program's own result. */
  readonly #sandboxLog: SandboxLog = (message, level = 'debug') => {
    if (level === 'warn' || this.#options.logger || this.#options.logLevel) this.logs.write(level, message);
    else this.logs.feed.publish({ level, message: printable(message), time: Date.now() });
  };

  async close(): Promise<void> {
    const releases = [...this.#retained.values()];
    this.#retained.clear();
    await Promise.all([
      ...releases.map((release) => release()),
      this.network.close(),
      this.storage.close().catch((error) => this.logs.write('error', messageOf(error))),
    ]);
  }
}
