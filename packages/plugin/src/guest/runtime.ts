import {
  AlcoveError,
  ENTRY_EXPORT,
  type EntryAnswer,
  type Greeting,
  type GuestMethods,
  type GuestSetup,
  type LifecycleStep,
  OWN_METHODS,
  type Packet,
  REJECTIONS_END,
  type ServiceShape,
  type SnippetGuest,
  type SnippetRunner,
} from '@alcove/protocol';
import { Connection, type SyncCalls, warnOncePerClass } from '@alcove/rpc';
import { Injectable, token } from '@alcove/services';
import type { Logger, Plugin, PluginContext } from '../context.ts';
import { definePlugin } from '../index.ts';
import { createElement, Fragment, jsx } from '../jsx-runtime.ts';
import { withCallSite } from './call-sites.ts';
import { captureConsole } from './console.ts';
import { createContext } from './context.ts';
import { pluginOf } from './entry.ts';
import { createFetch } from './fetch.ts';
import type { HostLink } from './host-link.ts';
import { inspect } from './inspect.ts';
import { createLogger } from './logging.ts';
import { installNodeNames, provideForBuiltIns } from './node-names.ts';
import { Registrations } from './registrations.ts';
import { ServedCalls } from './served-calls.ts';
import { Services } from './services.ts';
import { GuestStorage } from './storage.ts';
import { finishTicks } from './ticks.ts';
import type { ServeView } from './views.ts';

/** What differs from one sandbox to another. */
export interface GuestPlatform {
  send(packet: Packet): void;
  /** Resolves in a later turn of the event loop. */
  pause(): Promise<void>;
  /** The greeting has come, and nothing has used the connection yet. */
  onConnect(host: HostLink): void;
  importEntry(
    url: string,
    plugin: { log: Logger; setup: GuestSetup; entryFile: string },
  ): Promise<Record<string, unknown>>;
  serveView: ServeView;
  /** Sees each error that a handler lets out. */
  onThrow?(error: Error): void;
  /** Waits for what is at a path of the plugin's folder, if this sandbox can. */
  readEntry?(path: string): EntryAnswer;
  /** Calls the host's `sync` functions, if this sandbox can wait. */
  syncCalls?: SyncCalls;
  /** Where evaluating code would leave it out of stacks. */
  compileFunction?: SnippetGuest<unknown>['compileFunction'];
}

export interface Guest {
  receive(packet: Packet): void;
  /** Logs an error or a rejection that nothing caught. */
  reportUncaught(thrown: unknown): void;
}

/** One loaded plugin: its lifecycle, and the context that it is given. */
class Session {
  readonly registrations: Registrations;
  readonly storage: GuestStorage;
  readonly ctx: PluginContext;
  readonly #setup: GuestSetup;
  readonly #services: Services;
  #plugin: Plugin = {};
  #controller: AbortController | undefined;
  #stopped = false;

  constructor(
    host: HostLink,
    calls: ServedCalls,
    greeting: Greeting,
    setup: GuestSetup,
    offers: Map<string, ServiceShape>,
    log: Logger,
    fetch: typeof globalThis.fetch,
    serveView: ServeView,
  ) {
    const registrations = new Registrations(
      host,
      greeting.plugin,
      setup.rules,
      greeting.limits.registrations,
    );
    this.registrations = registrations;
    this.#setup = setup;
    this.#services = new Services(host, registrations, offers);
    this.storage = new GuestStorage(host, registrations);
    this.ctx = createContext({
      host,
      calls,
      fetch,
      setup,
      registrations,
      services: this.#services,
      storage: this.storage.api,
      log,
      serveView,
      signal: () => this.#signal(),
    });
  }

  /** Returns whether the plugin has a `migrate`. */
  adopt(exports: Record<string, unknown>): boolean {
    this.#plugin = pluginOf(exports, this.#setup.manifest, (name) => this.#services.has(name));
    return typeof this.#plugin.migrate === 'function';
  }

  async step(step: LifecycleStep, migration?: { from: string | undefined }): Promise<boolean> {
    if (step === 'deactivate' || step === 'destroy') {
      this.#stopped = true;
      if (this.#controller) this.#signal();
    }
    const run = (): unknown =>
      step === 'migrate'
        ? this.#plugin.migrate?.(this.ctx, { from: migration?.from })
        : this.#plugin[step]?.(this.ctx);
    if (step === 'initialize') {
      await this.registrations.whileInitializing(this.#setup.manifest.contributes, run);
      this.#services.announceAll();
    } else await run();
    return this.#plugin.activate !== undefined;
  }

  async configure(config: Record<string, unknown>): Promise<void> {
    const previous = this.#setup.config;
    this.#setup.config = config;
    try {
      await this.#plugin.configure?.(config);
    } catch (error) {
      this.#setup.config = previous;
      throw error;
    }
  }

  /** Made on first use, because an isolate has to load `AbortController` first. */
  #signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#stopped) this.#controller.abort(new AlcoveError('PLUGIN_STOPPED', 'The plugin has stopped.'));
    return this.#controller.signal;
  }
}

function connect(platform: GuestPlatform, greeting: Greeting): Guest {
  const { folderUrl, entryFile, stacks } = greeting;
  const offers = new Map<string, ServiceShape>();
  const calls = new ServedCalls();
  let session: Session;
  let snippet: Promise<SnippetRunner<PluginContext>>;
  let onRejectionsEnd: (() => void) | undefined;
  const importEntry = (setup: GuestSetup): Promise<Record<string, unknown>> => {
    session = new Session(host, calls, greeting, setup, offers, log, fetch, platform.serveView);
    return platform.importEntry(setup.entry, { log, setup, entryFile });
  };
  const methods: GuestMethods = {
    ping() {},
    async load(setup) {
      const exports = await importEntry(setup);
      return session.adopt((exports[ENTRY_EXPORT] as typeof exports | undefined) ?? exports);
    },
    loadSnippet(setup) {
      snippet = importEntry(setup).then((exports) => exports.default as SnippetRunner<PluginContext>);
    },
    async evaluate(...args) {
      const runner = await snippet;
      const { pause, compileFunction } = platform;
      const rejectionsEnd = (): Promise<void> =>
        new Promise((resolve) => {
          onRejectionsEnd = resolve;
        });
      const guest = {
        ctx: session.ctx,
        pending: host.pending,
        pause,
        finishTicks,
        rejectionsEnd,
        inspect,
        compileFunction,
      };
      return runner.run(guest, ...(args as [never, never, never]));
    },
    finishSnippet: async () => (await snippet).finish(),
    step: (step, migration) => session.step(step, migration),
    configure: (config) => session.configure(config),
    offer(token, shape) {
      if (shape) offers.set(token, shape);
      else offers.delete(token);
    },
    cancel: (call, timeout) => calls.cancel(call, timeout),
    invoke: (id, ...args) => session.registrations.invoke(id, args),
    async transform(id, ...args) {
      const result = await session.registrations.invoke(id, args);
      return result === undefined ? args[0] : result;
    },
    storageCallback: (callback, ...args) => session.storage.callBack(callback, args),
  };
  const connection = new Connection({
    ...greeting,
    side: 'guest',
    methods: { ...methods },
    ownMethods: OWN_METHODS,
    attribution: calls,
    send: platform.send,
    syncCalls: platform.syncCalls,
    pause: platform.pause,
    finishWork: finishTicks,
    onThrow: (error) => platform.onThrow?.(error),
    onLossyInstance: warnOncePerClass((message) => log.warn('%s', message)),
    onViolation() {},
  });
  const host = connection as Pick<Connection, keyof HostLink> as HostLink;
  platform.onConnect(host);
  const log = createLogger(host, greeting.limits.logLinesPerSecond);
  captureConsole(log);
  if (stacks) host.call = withCallSite(host.call.bind(host), folderUrl);
  const fetch = createFetch(host, calls, entryFile);
  globalThis.fetch = stacks ? withCallSite(fetch, folderUrl) : fetch;
  provideForBuiltIns({ folderUrl, entryFile, fetch: globalThis.fetch, readEntry: platform.readEntry });
  return {
    receive: (packet) => connection.receive(packet),
    reportUncaught: (thrown) =>
      thrown === REJECTIONS_END ? onRejectionsEnd?.() : log.error('Uncaught', thrown),
  };
}

/** Starts the runtime that every sandbox shares. It knows nothing of its plugin until the host's greeting. */
export function startGuest(platform: GuestPlatform): Guest {
  // The module `alcove/plugin` that the host hands in reads its exports from here.
  Object.defineProperty(globalThis, Symbol.for('alcove.plugin'), {
    value: { definePlugin, token, Injectable, createElement, Fragment, jsx },
  });
  installNodeNames(platform.pause);
  let connected: Guest | undefined;
  return {
    receive(packet) {
      if (connected) connected.receive(packet);
      // JSON writes an infinite limit as null.
      else
        connected = connect(
          platform,
          JSON.parse(packet.text, (_key, value) => value ?? Infinity),
        );
    },
    reportUncaught: (thrown) => connected?.reportUncaught(thrown),
  };
}
