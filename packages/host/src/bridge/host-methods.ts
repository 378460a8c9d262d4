import {
  AlcoveError,
  type EmitMode,
  type Gathered,
  type HostMethods,
  NAMED_CAPABILITIES,
  type PageActions,
  ProtocolViolation,
} from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { Version } from '../catalog/version.ts';
import { LOG_LEVELS, type PluginLog } from '../diagnostics/logs.ts';
import type { UsageMeter } from '../diagnostics/usage.ts';
import type { SandboxNetwork } from '../network/sandbox-network.ts';
import type { OwnCommand } from '../registries/commands.ts';
import type { Recipient } from '../registries/owner.ts';
import type { Scope } from '../scope.ts';
import { duration, name, oneOf, text } from './arguments.ts';
import { fetchForPlugin } from './fetch.ts';
import type { InstanceCalls } from './instance-calls.ts';
import type { InstanceStorage } from './instance-storage.ts';
import type { Registrations } from './registrations.ts';
import type { ServiceBindings } from './service-bindings.ts';
import { socketRequests } from './socket-requests.ts';

/** The instance that is calling. Who it is never comes from a message. */
export interface Caller {
  scope: Scope;
  plugin: {
    readonly name: string;
    readonly log: PluginLog;
  };
  version: Version;
  registrations: Registrations;
  recipient: Recipient;
  services: ServiceBindings;
  calls: InstanceCalls;
  meter: UsageMeter;
  network: SandboxNetwork;
  storage: InstanceStorage;
  /** Counts bytes that the host keeps for it, or throws. Returns a function that gives them back. */
  hold(bytes: number): () => void;
  /** Aborts when the sandbox ends. */
  stopped(): AbortSignal;
  page(): PageActions | undefined;
  onRefusedRegistration(error: Error): void;
}

/** It is loaded with each plugin that holds `dom`. */
export const documentCode = new LazyPart('documents', 'pageRequests', () => import('./page-requests.ts'));

const MODES: EmitMode[] = ['emit', 'parallel', 'gather', 'first', 'waterfall'];

function signalOf(value: unknown): AbortSignal | undefined {
  if (value === undefined || value instanceof AbortSignal) return value;
  throw new ProtocolViolation('something else where a signal belongs');
}

/** All that a guest can ask of the host. Each method checks its arguments, then asks `permissions`. */
export function hostMethods(caller: Caller): HostMethods {
  const { scope, plugin, version, recipient, registrations, services, calls, network } = caller;
  const { permissions, code, limits } = version;
  const ownCommand = (key: string): OwnCommand | undefined => {
    const entry = registrations.find({ kind: 'command', key, ordinal: 0 })?.entry;
    return entry && { entry, recipient };
  };
  /** Throws unless the plugin may run the command. Returns it if it is the plugin's own. */
  const requireCommand = (id: string): OwnCommand | undefined => {
    const own = ownCommand(name(id));
    if (!own) permissions.require('commands', id, scope.commands.ownerOf(id));
    return own;
  };
  /** A request that is made through a call's handle is aborted with that call. */
  const abortSignal = (): AbortSignal => {
    const { cancellation } = calls.beginNested();
    if (!cancellation) return caller.stopped();
    const controller = new AbortController();
    cancellation.listen((reason) => controller.abort(reason));
    return AbortSignal.any([controller.signal, caller.stopped()]);
  };
  /** The right to send an event does not show which plugins are loaded. An error names its plugin in every mode. */
  const withoutStranger = (gathered: Gathered): Gathered => {
    const owner = gathered?.plugin;
    if (owner === undefined || owner === plugin.name || gathered.error) return gathered;
    return permissions.hears('plugin:status', [{ plugin: owner }]) ? gathered : { value: gathered.value };
  };
  const emit = (
    mode: unknown,
    event: string,
    timeout: unknown,
    stopOnError: unknown,
    signal: unknown,
    args: unknown[],
  ): Promise<unknown> => {
    permissions.require('hooks.emit', name(event));
    const options = {
      timeout: duration(timeout),
      stopOnError: stopOnError === true,
      signal: signalOf(signal),
    };
    const sent = { mode: oneOf(mode, MODES), name: event, args, caller: plugin.name };
    const outcome = scope.hooks.send(sent, calls.beginNested(), options);
    // Middleware may have given any outcome.
    return mode === 'gather'
      ? outcome.then((all) => (Array.isArray(all) ? all.map(withoutStranger) : all))
      : outcome;
  };
  const forDocument = async (): Promise<Pick<HostMethods, 'open' | 'copy' | 'download'>> => {
    const page = caller.page();
    if (!page) throw new ProtocolViolation('a request that only a document makes');
    return (await documentCode.load()).pageRequests(permissions, page);
  };
  return {
    ...caller.storage.methods,
    open: async (href) => (await forDocument()).open(href),
    copy: async (parts) => (await forDocument()).copy(parts),
    download: async (name, content) => (await forDocument()).download(name, content),
    ...socketRequests({ network, version, stopped: caller.stopped, requester: caller }),
    register(id, kind, key, details) {
      let release: (() => void) | undefined;
      try {
        // A service may be data of any size, which the host keeps for as long as it is registered.
        release = caller.hold(calls.requestBytes);
        registrations.add(id, kind, key, details, release);
      } catch (error) {
        release?.();
        if (error instanceof ProtocolViolation) throw error;
        caller.onRefusedRegistration(error as Error);
      }
    },
    unregister: (id) => registrations.remove(id),
    refused: (capability, target) => permissions.require(oneOf(capability, NAMED_CAPABILITIES), name(target)),
    log(level, message, dropped) {
      if (Number.isSafeInteger(dropped) && dropped > 0) plugin.log.drop(dropped);
      else
        plugin.log.write(
          oneOf(level, LOG_LEVELS),
          code.stacks.readable(text(message)),
          calls.request?.delivery?.call?.id,
        );
    },
    redraw: (mount) => scope.views.redraw(plugin.name, mount),
    run: (id, ...args) => scope.commands.run(id, args, calls.beginNested(), requireCommand(id)),
    runWith(id, timeout, signal, ...args) {
      const options = { timeout: duration(timeout), signal: signalOf(signal) };
      return scope.commands.runWith(id, args, calls.beginNested(), options, requireCommand(id));
    },
    has(id) {
      if (text(id).length > 1000) return false;
      if (ownCommand(id)) return true;
      return scope.commands.api.has(id) && permissions.allows('commands', id, scope.commands.ownerOf(id));
    },
    emit: (mode, event, timeout, stopOnError, ...args) =>
      emit(mode, event, timeout, stopOnError, undefined, args),
    emitWith: (mode, event, timeout, stopOnError, signal, ...args) =>
      emit(mode, event, timeout, stopOnError, signal, args),
    service: (token, method, ...args) => services.call(name(token), text(method), args, calls),
    async waitUntil(work) {
      if (typeof work !== 'function') throw new ProtocolViolation('something else where a function belongs');
      // As a callback that the host has called, the work counts wherever calls in flight do, and has `callMs`.
      await work().catch((error) => {
        const late = error instanceof AlcoveError && error.code === 'TIMEOUT';
        const why = late
          ? `it took longer than \`limits.callMs\` (${limits.callMs} ms)`
          : scope.logs.describe(error);
        plugin.log.write(
          'warn',
          `The host no longer waits for work that was passed to \`ctx.waitUntil\`: ${why}`,
        );
      });
    },
    fetch(request) {
      return fetchForPlugin(request, {
        ...{ scope, plugin, permissions, cause: calls.request, requester: caller, network },
        code,
        stopped: abortSignal(),
        hold: caller.hold,
        maxBufferBytes: limits.messageBytes,
      });
    },
  };
}
