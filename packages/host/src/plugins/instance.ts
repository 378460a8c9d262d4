import {
  AlcoveError,
  type Greeting,
  type GuestSetup,
  type LifecycleStep,
  type ModuleGraph,
  messageOf,
  OWN_METHODS,
  quote,
  type SandboxHandle,
  type SandboxUsage,
} from '@alcove/protocol';
import { Connection, maxPacketBytes, nextTask } from '@alcove/rpc';
import { hostMethods } from '../bridge/host-methods.ts';
import { Registrations } from '../bridge/registrations.ts';
import { ServiceBindings } from '../bridge/service-bindings.ts';
import type { Version } from '../catalog/version.ts';
import type { Scope } from '../scope.ts';
import type { PluginState } from './state.ts';

export interface Ending {
  error: AlcoveError;
  /** Whether the sandbox may have gone down with another plugin's. */
  blameless: boolean;
}

/** One run of one version of a plugin: a sandbox, and the connection to it. */
export class Instance {
  readonly version: Version;
  readonly registrations: Registrations;
  readonly connection: Connection;
  readonly createdAt = performance.now();
  /** Why it is over, once it is. */
  ending: Ending | undefined;
  /** Called if the sandbox ends by itself. */
  onCrash: ((ending: Ending) => void) | undefined;
  activated = false;
  /** The lifecycle step that it is in. */
  step: LifecycleStep | undefined;
  /** Calls that it made during a step, and that may lead back into it. Each resolves when it ends. */
  readonly reentrantCalls = new Set<Promise<void>>();
  readonly #scope: Scope;
  readonly #plugin: PluginState;
  readonly #offers: ServiceBindings;
  readonly #delivered = new Set<string>();
  #handle: SandboxHandle | undefined;
  #stopped: AbortController | undefined;
  #gate: PromiseWithResolvers<void> | undefined;
  #refusedRegistration: Error | undefined;
  #initialized = false;
  #activates = true;
  #importing = 0;
  #stopping: Promise<void> | undefined;
  #ended: Promise<void> | undefined;

  constructor(scope: Scope, plugin: PluginState, version: Version) {
    this.#scope = scope;
    this.#plugin = plugin;
    this.version = version;
    this.registrations = new Registrations(scope, version, plugin.rank, (...call) => this.#invoke(...call));
    this.#offers = new ServiceBindings(scope, version, (token, shape) =>
      this.connection.notify('offer', [token], [shape]),
    );
    const methods = hostMethods({
      scope,
      plugin,
      version,
      registrations: this.registrations,
      offers: this.#offers,
      reentrant: (call) => (this.step ? this.#reentrant(call) : call()),
      stopped: () => this.signal,
      onRefusedRegistration: (error) => {
        if (this.#initialized) plugin.log.write('error', error.message);
        else this.#refusedRegistration ??= error;
      },
    });
    this.connection = new Connection({
      side: 'host',
      plugin: plugin.name,
      limits: version.limits,
      methods: { ...methods },
      ownMethods: OWN_METHODS,
      send: (packet) => this.#handle?.send(packet),
      pause: nextTask,
      readableStack: version.code.stacks.readable,
      onViolation: (error) => this.#crash({ error, blameless: false }),
    });
    scope.instances.add(this);
  }

  /** Aborts when it ends. */
  get signal(): AbortSignal {
    this.#stopped ??= new AbortController();
    if (this.ending) this.#stopped.abort(this.ending.error);
    return this.#stopped.signal;
  }

  get surface(): object | undefined {
    return this.#handle?.surface;
  }

  usage(): SandboxUsage | undefined {
    return this.#handle?.usage?.();
  }

  /** Starts the sandbox, runs the plugin's modules, and then its `initialize`. */
  async initialize(): Promise<void> {
    const { manifest, code, permissions } = this.version;
    const entry = await code.graph(code.entryUrl, code.entryUrl, permissions, this.#delivered);
    this.#start(entry);
    await this.#offers.open();
    const env = Object.entries(this.#scope.options.env ?? {}).filter(([key]) =>
      permissions.allows('env', key),
    );
    const setup: GuestSetup = {
      entry: entry.url,
      manifest,
      config: this.#plugin.configFor(manifest),
      env: Object.fromEntries(env),
      capabilities: permissions.granted,
      rules: permissions.rules,
    };
    await this.connection.call('load', [], [setup], 'loading').catch((error) => {
      if (error instanceof AlcoveError) throw error;
      const { name, code: inner } = error as Error & { code?: string };
      const reason =
        inner === 'LOAD_FAILED' || name === 'Error' ? messageOf(error) : `${name}: ${messageOf(error)}`;
      throw new AlcoveError('LOAD_FAILED', `${quote(manifest.name)} cannot be loaded: ${reason}`, {
        plugin: manifest.name,
        cause: error,
      });
    });
    this.#activates = (await this.#run('initialize')) !== false;
    this.#initialized = true;
    if (this.#refusedRegistration) throw this.#refusedRegistration;
  }

  /** From now until it is active, calls wait. */
  closeGate(): void {
    this.#gate = Promise.withResolvers();
  }

  /** Resolves when it takes calls. A call that its own start may be waiting for is let through. */
  ready(): Promise<void> | undefined {
    if (!this.#gate || this.reentrantCalls.size > 0) return undefined;
    const stopping = [...this.#scope.stepping].some(
      ({ step, reentrantCalls }) => reentrantCalls.size > 0 && (step === 'deactivate' || step === 'destroy'),
    );
    return stopping ? undefined : this.#gate.promise;
  }

  async activate(): Promise<void> {
    this.#offers.flush();
    if (this.#activates) await this.#run('activate');
    this.activated = true;
    this.#openGate();
  }

  /** Lets the plugin deactivate and destroy itself, then ends the sandbox whatever came of that. */
  stop(): Promise<void> {
    this.#stopping ??= this.#stop();
    return this.#stopping;
  }

  async #stop(): Promise<void> {
    const steps: LifecycleStep[] = this.activated ? ['deactivate', 'destroy'] : ['destroy'];
    for (const step of this.#initialized ? steps : []) {
      if (this.ending) break;
      await this.#run(step).catch((error) =>
        this.#plugin.log.write('error', `Its \`${step}\` failed: ${messageOf(error)}`),
      );
    }
    await this.kill();
  }

  /**
   * Stops once the calls under way have finished, or have had `callMs` to. That is not waited for: one of
   * them may be what asked for this.
   */
  async retire(): Promise<void> {
    const { pending } = this.connection;
    if (pending.size === 0) return this.stop();
    const timer = setTimeout(() => this.stop(), Math.min(this.version.limits.callMs, 2 ** 31 - 1));
    pending.idle().then(() => {
      clearTimeout(timer);
      this.stop();
    });
  }

  kill(): Promise<void> {
    const plugin = this.#plugin.name;
    return this.#end({
      error: new AlcoveError('PLUGIN_STOPPED', `${quote(plugin)} has been stopped.`, { plugin }),
      blameless: false,
    });
  }

  #start(entry: ModuleGraph): void {
    if (this.ending) throw this.ending.error;
    const { limits, permissions } = this.version;
    const {
      busyMs,
      memoryMb,
      pendingCalls,
      messageBytes,
      messageDepth,
      callMs,
      references,
      registrations,
      logLinesPerSecond,
    } = limits;
    const plugin = this.#plugin.name;
    this.#handle = this.#scope.resources.sandboxFor(permissions.granted.dom === true).start({
      plugin,
      identity: this.#plugin,
      limits: { busyMs, memoryMb, pendingCalls, maxPacketBytes: maxPacketBytes(messageBytes) },
      entry,
      importModule: (specifier, referrer) => this.#import(specifier, referrer),
      onPacket: (packet) => this.connection.receive(packet),
      onEnd: (error, blameless = false) => this.#crash({ error, blameless }),
    });
    const greeting: Greeting = {
      plugin,
      limits: {
        callMs,
        pendingCalls,
        messageBytes,
        messageDepth,
        references,
        registrations,
        logLinesPerSecond,
      },
    };
    this.#handle.send({ text: JSON.stringify(greeting), blobs: [] });
  }

  async #import(specifier: string, referrer: string): Promise<ModuleGraph> {
    const { code, permissions, limits } = this.version;
    try {
      if (++this.#importing > limits.pendingCalls) {
        throw new AlcoveError(
          'LIMIT_EXCEEDED',
          `More than \`limits.pendingCalls\` (${limits.pendingCalls}) imports are under way.`,
        );
      }
      return await code.graph(specifier, referrer, permissions, this.#delivered);
    } finally {
      this.#importing--;
    }
  }

  async #run(step: LifecycleStep): Promise<unknown> {
    this.step = step;
    this.#scope.stepping.add(this);
    try {
      return await this.connection.call('step', [step], [], `its \`${step}\``);
    } finally {
      this.step = undefined;
      this.#scope.stepping.delete(this);
    }
  }

  async #reentrant<T>(call: () => Promise<T>): Promise<T> {
    const ended = Promise.withResolvers<void>();
    this.reentrantCalls.add(ended.promise);
    try {
      return await call();
    } finally {
      this.reentrantCalls.delete(ended.promise);
      ended.resolve();
    }
  }

  #invoke(id: number, args: unknown[], transform: boolean, label: string): Promise<unknown> {
    const { counts } = this.#plugin;
    const method = transform ? 'transform' : 'invoke';
    counts.calls++;
    const gate = this.ready();
    if (gate) return gate.then(() => this.connection.call(method, [id], args, label, counts));
    return this.connection.call(method, [id], args, label, counts);
  }

  #openGate(): void {
    this.#gate?.resolve();
    this.#gate = undefined;
  }

  #crash(ending: Ending): void {
    if (this.ending) return;
    this.#end(ending);
    this.onCrash?.(ending);
  }

  #end(ending: Ending): Promise<void> {
    if (!this.ending) {
      this.ending = ending;
      this.registrations.withdraw();
      this.#offers.close();
      this.connection.close(ending.error);
      this.#stopped?.abort(ending.error);
      this.#openGate();
      this.#scope.instances.delete(this);
      this.#ended = this.#handle?.stop();
    }
    return this.#ended ?? Promise.resolve();
  }
}
