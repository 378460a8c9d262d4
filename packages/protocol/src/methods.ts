import type { NamedCapability, Rules } from './access.ts';
import type { EmitMode } from './declarations.ts';
import type { WireRequest, WireResponse } from './http.ts';
import type { Capabilities, Manifest } from './manifest.ts';
import type { SocketClosure, SocketData, SocketHandshake } from './sockets.ts';

/** How a service looks from the other side of the boundary. */
export type ServiceShape =
  | { kind: 'data'; value: unknown }
  /** `paths` are those of `methods` whose dots lead through nested objects, such as `users.find`. */
  | { kind: 'object'; methods: string[]; paths?: string[]; callable: boolean }
  | { kind: 'error'; error: Error };

export interface ConnectionLimits {
  callMs: number;
  messageBytes: number;
  messageDepth: number;
  pendingCalls: number;
  references: number;
}

/** Whether a class instance is sent as its own fields, or as what its `toJSON` gives. */
export type Instances = 'fields' | 'json';

/**
 * The first packet to a guest, as plain JSON. Every later one belongs to the connection. It is all that a guest needs to run
 * a plugin's modules, and it must hold nothing of a tenant: a runner reuses it to run those modules ahead for the next one.
 */
export interface Greeting {
  plugin: string;
  /** The URLs of the plugin's entry, as its manifest names it, and of its folder. */
  entryFile: string;
  folderUrl: string;
  /** Whether an error from the host gets the stack of the call that has failed. */
  stacks?: boolean | undefined;
  instances?: Instances | undefined;
  limits: ConnectionLimits & { registrations: number; logLinesPerSecond: number };
}

export interface GuestSetup {
  /** The module to import. It is not the greeting's `entryFile` if the plugin has been bundled. */
  entry: string;
  manifest: Manifest;
  config: Record<string, unknown>;
  env: Record<string, unknown>;
  capabilities: Capabilities;
  rules: Rules;
}

export type LifecycleStep = 'migrate' | 'initialize' | 'activate' | 'deactivate' | 'destroy' | 'uninstall';
export type RegistrationKind = 'command' | 'hook' | 'view' | 'route' | 'middleware' | 'service';
export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

export interface RegistrationDetails {
  priority?: number | undefined;
  /** A view's id. */
  id?: string | undefined;
  /** A command's or a view's title. */
  title?: string | undefined;
  shape?: ServiceShape;
}

/** A view's second argument. Each place that shows the view has its own. */
export interface View<State = Record<string, unknown>> {
  /** Starts empty, and lasts while the view is in this place. */
  readonly state: Partial<State>;
  /** Asks to be drawn again. After one of the view's own handlers there is no need. */
  redraw(): void;
  /** Aborts when the view leaves this place. */
  readonly signal: AbortSignal;
}

/**
 * What a view's registration is invoked with. The host numbers the mounts. In the answer to `draw`, each
 * function is `{ $handler: number }`; a `draw` without props keeps the last ones.
 */
export type ViewRequest =
  | [verb: 'render' | 'draw' | 'close', mount: number, props?: unknown, unused?: undefined]
  | [verb: 'handle', mount: number, handler: number, event: unknown];

/** What the host asks of a guest. */
export interface GuestMethods {
  /** Does nothing. The answer tells the host that the sandbox has started, and has begun all earlier calls. */
  ping(): void;
  /** Resolves to whether the plugin has a `migrate`. */
  load(setup: GuestSetup): Promise<boolean>;
  /** In place of `load`. The entry's default export is a `SnippetRunner`, which the next two wait for and call. */
  loadSnippet(setup: GuestSetup): void;
  evaluate(...args: unknown[]): Promise<unknown>;
  finishSnippet(): Promise<string[]>;
  /** Resolves to whether the plugin has an `activate`. Without one, a start is spared a round trip. */
  step(step: LifecycleStep, migration?: { from: string | undefined }): Promise<boolean>;
  configure(config: Record<string, unknown>): Promise<void>;
  /** A service that the plugin may resolve came, changed or went. */
  offer(token: string, shape?: ServiceShape): void;
  /** The host has stopped waiting for the call with this number. `timeout` is the message, if time ran out. */
  cancel(call: number, timeout: string | null): void;
  invoke(registration: number, ...args: unknown[]): unknown;
  /** Like `invoke`, but a handler that returns nothing gives its first argument as it left it. */
  transform(registration: number, ...args: unknown[]): Promise<unknown>;
  storageCallback(callback: number, ...args: unknown[]): unknown;
}

/** What a guest asks of the host. The host checks every argument. */
export interface HostMethods {
  register(registration: number, kind: RegistrationKind, key: string, details: RegistrationDetails): void;
  unregister(registration: number): void;
  /** The guest has refused something by the host's rules. This puts it in the audit trail. */
  refused(capability: NamedCapability, name: string): void;
  log(level: LogLevel, text: string, dropped: number): void;
  /** The view with this mount number has changed. The host asks for its tree when it is ready for one. */
  redraw(mount: number): void;
  run(command: string, ...args: unknown[]): Promise<unknown>;
  runWith(
    command: string,
    timeout: number | null,
    signal?: AbortSignal,
    ...args: unknown[]
  ): Promise<unknown>;
  has(command: string): boolean;
  emit(
    mode: EmitMode,
    name: string,
    timeout: number | null,
    stopOnError: boolean,
    ...args: unknown[]
  ): Promise<unknown>;
  emitWith(
    mode: EmitMode,
    name: string,
    timeout: number | null,
    stopOnError: boolean,
    signal: AbortSignal,
    ...args: unknown[]
  ): Promise<unknown>;
  service(token: string, method: string, ...args: unknown[]): Promise<unknown>;
  /** The host calls `work` at once, and counts it as a call in flight until its promise has settled. */
  waitUntil(work: () => Promise<void>): Promise<void>;
  storageGet(key: string): Promise<unknown>;
  storageSet(key: string, ttlMs: number | null, value: unknown): Promise<void>;
  storageDelete(key: string): Promise<void>;
  /** `callback` is the number of a function for `storageCallback`. `StorageOperations` says what it is called with. */
  storageUpdate(callback: number, key: string, ttlMs: number | null): Promise<void>;
  storageRead(
    callback: number,
    prefix: string,
    after: string | null,
    limit: number | null,
    values: boolean,
  ): Promise<unknown[]>;
  fetch(request: WireRequest): Promise<WireResponse>;
  /** The guest numbers its WebSockets. It reads each until it gets the closure, or else it drops it. */
  socketOpen(socket: number, url: string, protocols: string[]): Promise<SocketHandshake>;
  socketRead(socket: number): Promise<SocketData[] | SocketClosure>;
  /** Resolves when the message has left the host. */
  socketSend(socket: number, data: SocketData): Promise<void>;
  socketClose(socket: number, code: number | null, reason: string): Promise<void>;
  socketDrop(socket: number): Promise<void>;
  /** These three are for a plugin with a document. `parts` has the content by media type. */
  open(href: string): Promise<void>;
  copy(parts: Record<string, ArrayBuffer>): Promise<void>;
  download(name: string, content: ArrayBuffer): Promise<void>;
}

/** The calls that carry the runtime's own data, not a user's arguments. */
export const OWN_METHODS: ReadonlySet<keyof GuestMethods | keyof HostMethods> = new Set([
  'ping',
  'load',
  'loadSnippet',
  'finishSnippet',
  'cancel',
  'step',
  'configure',
  'offer',
  'register',
  'unregister',
  'refused',
  'log',
  'redraw',
] as const);

/**
 * Each call from the host is tagged with its id, URI-encoded. A guest's message is tagged with the number of the
 * call that it is sent for, if the guest knows that. After this mark, the number comes from a `currentCall()`
 * handle, and the host refuses the message unless the call is still running.
 */
export const HANDLE_MARK = '!';

/** A longer log entry is cut. */
export const MAX_LOG_LENGTH = 16 * 1024;
