import { type EmitMode, type HostMethods, NAMED_CAPABILITIES, ProtocolViolation } from '@alcove/protocol';
import type { Version } from '../catalog/version.ts';
import { LOG_LEVELS } from '../diagnostics/logs.ts';
import type { PluginState } from '../plugins/state.ts';
import type { Scope } from '../scope.ts';
import type { PluginStorage } from '../storage/plugin-storage.ts';
import { fetchForPlugin } from './fetch.ts';
import type { Registrations } from './registrations.ts';
import type { ServiceBindings } from './service-bindings.ts';

/** The sandbox that is calling. Who it is never comes from a message. */
export interface Caller {
  scope: Scope;
  plugin: PluginState;
  version: Version;
  registrations: Registrations;
  offers: ServiceBindings;
  /** Aborts when the sandbox ends. */
  stopped(): AbortSignal;
  /** Wraps a call that may lead back into the plugin. */
  reentrant<T>(call: () => Promise<T>): Promise<T>;
  onRefusedRegistration(error: Error): void;
}

const MODES: EmitMode[] = ['emit', 'parallel', 'first', 'waterfall'];

function text(value: unknown): string {
  if (typeof value === 'string') return value;
  throw new ProtocolViolation('something else where a string belongs');
}

/** A name is matched against patterns, so its length is bounded. */
function name(value: unknown): string {
  if (text(value).length <= 1000) return value as string;
  throw new ProtocolViolation('a name without end');
}

function oneOf<T>(value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new ProtocolViolation('an unknown option');
}

function duration(value: unknown): number | undefined {
  return typeof value === 'number' && value >= 0 ? value : undefined;
}

/** All that a guest can ask of the host. Each method checks its arguments, then asks `permissions`. */
export function hostMethods(caller: Caller): HostMethods {
  const { scope, plugin, version, registrations, offers } = caller;
  const { permissions, code, limits } = version;
  const storage = (key: unknown): PluginStorage => {
    permissions.requireStorage(text(key));
    return plugin.storage;
  };
  return {
    register(id, kind, key, details) {
      try {
        registrations.add(id, kind, key, details);
      } catch (error) {
        if (error instanceof ProtocolViolation) throw error;
        caller.onRefusedRegistration(error as Error);
      }
    },
    unregister: (id) => registrations.remove(id),
    refused: (capability, target) => permissions.require(oneOf(capability, NAMED_CAPABILITIES), name(target)),
    log(level, message, dropped) {
      if (Number.isSafeInteger(dropped) && dropped > 0) plugin.log.drop(dropped);
      else plugin.log.write(oneOf(level, LOG_LEVELS), code.stacks.readable(text(message)));
    },
    redraw: (place) => scope.views.redraw(plugin.name, place),
    run(id, ...args) {
      const own = registrations.ownCommand(name(id));
      if (!own) permissions.require('commands', id, scope.commands.ownerOf(id));
      return caller.reentrant(() => scope.commands.run(id, args, plugin.name, own));
    },
    has(id) {
      if (text(id).length > 1000) return false;
      if (registrations.ownCommand(id)) return true;
      return scope.commands.api.has(id) && permissions.allows('commands', id, scope.commands.ownerOf(id));
    },
    emit(mode, event, timeout, stopOnError, ...args) {
      permissions.require('hooks.emit', name(event));
      const options = { timeout: duration(timeout), stopOnError: stopOnError === true };
      return caller.reentrant(() =>
        scope.hooks.send({ mode: oneOf(mode, MODES), name: event, args, caller: plugin.name }, options),
      );
    },
    service: (token, method, ...args) => caller.reentrant(() => offers.call(name(token), text(method), args)),
    storageGet: (key) => storage(key).get(key),
    storageSet: (key, ttlMs, value) => storage(key).set(key, duration(ttlMs), value),
    storageDelete: (key) => storage(key).delete(key),
    storageKeys: (prefix) => storage(prefix).keys(prefix),
    fetch(request) {
      const { network } = scope.resources;
      return fetchForPlugin(request, {
        network,
        permissions,
        code,
        stopped: caller.stopped(),
        maxBufferBytes: limits.messageBytes,
      });
    },
  };
}
