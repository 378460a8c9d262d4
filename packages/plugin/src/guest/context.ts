import {
  COMMAND_OPTIONS,
  checkRunOptions,
  type GuestSetup,
  type PluginStorage,
  refuseExtra,
  refuseSlips,
} from '@alcove/protocol';
import type { Provider, ServiceKey } from '@alcove/services';
import type { Logger, PluginContext } from '../context.ts';
import { explainPromise } from './async-results.ts';
import { createCallHandle } from './call-handle.ts';
import { createHooks } from './hooks.ts';
import type { HostLink } from './host-link.ts';
import type { Registrations } from './registrations.ts';
import { createRoutes } from './routes.ts';
import type { ServedCalls } from './served-calls.ts';
import type { Services } from './services.ts';
import { createViews, type ServeView } from './views.ts';

export interface ContextParts {
  host: HostLink;
  calls: ServedCalls;
  fetch: typeof fetch;
  setup: GuestSetup;
  registrations: Registrations;
  services: Services;
  storage: PluginStorage;
  log: Logger;
  serveView: ServeView;
  signal(): AbortSignal;
}

export function createContext({
  host,
  calls,
  fetch,
  setup,
  registrations,
  services,
  storage,
  log,
  serveView,
  signal,
}: ContextParts): PluginContext {
  const run = async (id: string, args: unknown[]): Promise<never> => {
    registrations.assertName(id);
    return host.call('run', [id], args);
  };
  const ctx: PluginContext = {
    provide(provider: Provider | string, ...rest: unknown[]) {
      const named = typeof provider === 'string';
      refuseExtra(
        named ? rest.slice(1) : rest,
        '`ctx.provide`',
        'a name and a value, or one object such as { provide, useValue, expose }',
      );
      return services.provide(named ? { provide: provider, useValue: rest[0] } : provider);
    },
    resolve: (key: ServiceKey) => services.resolve(key) as never,
    commands: {
      register(id, handler, options) {
        refuseSlips(options, '`commands.register`', COMMAND_OPTIONS);
        return registrations.add('command', id, handler, { title: options?.title?.toString() });
      },
      run: (id, ...args) => explainPromise(run(id, args), 'commands', 'run'),
      with(options) {
        checkRunOptions(options);
        const { timeout = Infinity, signal } = options;
        return {
          async run(id, ...args) {
            registrations.assertName(id);
            signal?.throwIfAborted();
            const head = [id, timeout === Infinity ? null : timeout];
            return host.call('runWith', head, [signal, ...args]).catch((error) => {
              // The host has only a copy of the signal's reason.
              signal?.throwIfAborted();
              throw error;
            });
          },
        };
      },
      has: async (id) => host.call('has', [String(id)], []),
    },
    hooks: createHooks(host, registrations),
    views: createViews(host, registrations, serveView),
    routes: createRoutes(registrations, calls),
    storage,
    log,
    currentCall() {
      const handle = calls.handle();
      if (handle) return createCallHandle(handle.call, handle.resume, ctx, services, fetch);
      throw registrations.error(
        'CONTRACT',
        'No call is known here. Use `ctx.currentCall()` in a handler, before its first `await`, and keep the result.',
      );
    },
    waitUntil(work) {
      if (typeof work?.then !== 'function')
        throw registrations.error(
          'CONTRACT',
          '`ctx.waitUntil` takes a promise. If you have a function, call it.',
        );
      const report = (error: unknown): void =>
        log.error('Work that was passed to `ctx.waitUntil` failed:', error);
      const settled = Promise.resolve(work).then(() => {}, report);
      host.call('waitUntil', [], [() => settled]).catch(report);
    },
    get config() {
      return setup.config;
    },
    env: setup.env,
    manifest: setup.manifest,
    capabilities: setup.capabilities,
    get signal() {
      return signal();
    },
  };
  return ctx;
}
