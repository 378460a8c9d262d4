import type { Manifest } from '@alcove/protocol';
import type { Plugin, PluginContext } from '../context.ts';
import type { Handler } from './registrations.ts';

export type HasService = (token: string) => boolean;
type Exports = Record<string, unknown>;

interface Created {
  api?: unknown;
  onLoad?(): unknown;
  onUnload?(): unknown;
}

type Prioritized = { priority?: number } | undefined;

/** Another loader's options are not Alcove's to check. */
const priorityOf = (options: Prioritized): Prioritized => ({ priority: options?.priority });

/** Adds members to a context without reading its getters. */
function extend<T extends object>(ctx: PluginContext, members: T): PluginContext & T {
  return Object.assign(Object.create(ctx), members);
}

/** A class with a lifecycle, whose context has a logger, an event bus and a hook registry. */
export function fromClass(instance: Plugin): Plugin {
  let context: PluginContext;
  return {
    initialize(ctx) {
      const registered = new Map<string, (() => void)[]>();
      context = extend(ctx, {
        logger: ctx.log,
        eventBus: {
          on: (name: string, handler: Handler, options?: Prioritized) =>
            ctx.hooks.on(name, handler, priorityOf(options)),
          off: ctx.hooks.off,
          emit: ctx.hooks.emit,
        },
        hookRegistry: {
          register(name: string, hook: { execute: Handler; priority?: number }): void {
            const undo = ctx.hooks.on(name, (...args) => hook.execute(...args), priorityOf(hook));
            registered.set(name, [...(registered.get(name) ?? []), undo]);
          },
          execute: async (name: string, ...args: unknown[]) => (await ctx.hooks.emit(name, ...args)).results,
          clear(name?: string): void {
            for (const key of name === undefined ? [...registered.keys()] : [name]) {
              for (const undo of registered.get(key) ?? []) undo();
              registered.delete(key);
            }
          },
        },
      });
      return instance.initialize?.(context);
    },
    activate: () => instance.activate?.(context),
    configure: (config) => instance.configure?.(config),
    deactivate: () => instance.deactivate?.(context),
    destroy: () => instance.destroy?.(context),
    ...(typeof instance.migrate === 'function' && { migrate: instance.migrate.bind(instance) }),
    uninstall: (ctx) => instance.uninstall?.(ctx),
  };
}

/** `{ create(ctx) }`, which returns `{ api, onLoad, onUnload }`. */
export function fromFactory(
  factory: { create(ctx: unknown): Created | Promise<Created> },
  hasService: HasService,
): Plugin {
  let created: Created | undefined;
  return {
    async initialize(ctx) {
      const hasPlugin = (name: string): boolean =>
        Object.hasOwn(ctx.manifest.dependsOn, name) || hasService(name);
      created = await factory.create(extend(ctx, { getPlugin: ctx.resolve, hasPlugin }));
      if (created?.api !== undefined) ctx.provide(ctx.manifest.name, created.api);
    },
    activate: () => created?.onLoad?.(),
    deactivate: () => created?.onUnload?.(),
  };
}

/** `function (api)`, which returns handlers by hook name. */
export function fromFunction(
  setUp: (api: unknown) => Exports | Promise<Exports>,
  hasService: HasService,
): Plugin {
  return {
    async initialize(ctx) {
      const getPlugin = (name: string): unknown => {
        if (hasService(name)) return ctx.resolve(name);
        return Object.hasOwn(ctx.manifest.dependsOn, name) ? { name } : undefined;
      };
      const api = extend(ctx, {
        warn: ctx.log.warn,
        error: ctx.log.error,
        platform: { emit: ctx.hooks.emit, getPlugin },
        utils: { clone: (value: unknown) => structuredClone(value) },
      });
      const handlers = (await setUp(api)) ?? {};
      for (const [name, handler] of Object.entries(handlers)) {
        if (typeof handler === 'function') listenIfGranted(ctx, name, handler.bind(handlers));
      }
    },
  };
}

/** Any other object with methods. */
export function fromMethods(service: Exports, manifest: Manifest): Plugin {
  return {
    initialize(ctx) {
      ctx.provide(manifest.name, service);
      for (const name of manifest.contributes.hooks) {
        const method = service[name];
        if (typeof method === 'function') listenIfGranted(ctx, name, method.bind(service));
      }
    },
  };
}

/** These plugins have no place to catch a refusal, and one that is granted less must still start. */
function listenIfGranted(ctx: PluginContext, name: string, handler: Handler): void {
  try {
    ctx.hooks.on(name, handler);
  } catch (error) {
    if ((error as { code?: string }).code !== 'CAPABILITY_DENIED') throw error;
  }
}
