import type { Plugin } from './context.ts';

export type {
  Capabilities,
  CrashEvent,
  EmitOptions,
  EmitResult,
  Gathered,
  Manifest,
  PluginStorage,
  Received,
  RefusalEvent,
  Remote,
  SlotName,
  SlotProps,
  StatusEvent,
  View,
} from '@alcove/protocol';
export type { Provider, Token } from '@alcove/services';
export { Injectable, token } from '@alcove/services';
export type { ViewChild, ViewNode } from './components.ts';
export type {
  CurrentCall,
  Logger,
  Middleware,
  Plugin,
  PluginContext,
  RouteHandler,
  ViewFactory,
} from './context.ts';
export { createElement, Fragment } from './jsx-runtime.ts';

/**
 * Gives a plugin's lifecycle its types. Export the result as the entry's default.
 *
 * @example
 * export default definePlugin({
 *   initialize(ctx) {
 *     ctx.commands.register('greeter.greet', (name: string) => `Hello, ${name}!`);
 *   },
 * });
 */
export function definePlugin<Config extends object = Record<string, unknown>>(
  plugin: Plugin<Config>,
): Plugin<Config> {
  return plugin;
}
