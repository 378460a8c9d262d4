// biome-ignore-all lint/suspicious/noExplicitAny: names that an application has not declared are unchecked
// biome-ignore-all lint/suspicious/noEmptyInterface: applications fill these in
import type { AnyFunction, Received, ReceivedEach } from './crossing.ts';
import type { PluginStatus } from './manifest.ts';

declare global {
  /**
   * Declare an application's names here, once, and calls are checked in the host and in plugins.
   *
   * @example
   * declare global {
   *   namespace Alcove {
   *     interface Commands { 'words.count'(id: string): number }
   *     interface Hooks { 'note:save'(note: Note): void }
   *     interface Services { notes: Notes }
   *     interface Slots { Sidebar: { note: Note } }
   *   }
   * }
   */
  namespace Alcove {
    interface Commands {}
    interface Services {}
    interface Slots {}
    /** For code that has only a `Host`, and not the one whose type was inferred from the option `contributions`. */
    interface Contributions {}
    interface Hooks {
      'host:activated'(): void;
      'host:shutdown'(): void;
      'plugin:status'(event: StatusEvent): void;
      'plugin:crashed'(event: CrashEvent): void;
      'plugin:refused'(event: RefusalEvent): void;
    }
  }
}

export interface StatusEvent {
  plugin: string;
  /** `unloaded` is the last event of a plugin. */
  status: PluginStatus | 'unloaded';
  /** Absent when the plugin has just been loaded. */
  previous?: PluginStatus;
  error?: Error;
}

/** A plugin's sandbox has ended without being stopped. */
export interface CrashEvent {
  plugin: string;
  error: Error;
  restarting: boolean;
}

/** A plugin has tried something that it is not granted. */
export interface RefusalEvent {
  plugin: string;
  /** Such as `services`, `hooks.on` or `network`. */
  capability: string;
  /** The name or URL that was asked for. */
  target: string;
  code: 'CAPABILITY_DENIED' | 'ORIGIN_DENIED';
  message: string;
}

/** What a plugin is given has crossed. What the application is given may come from a handler of its own. */
type Side = 'host' | 'plugin';
type Given<T, To extends Side> = To extends 'plugin' ? Received<T> : T;
type GivenEach<Args extends unknown[], To extends Side> = To extends 'plugin' ? ReceivedEach<Args> : Args;

type Declared<Table, Name> = Name extends keyof Table ? Extract<Table[Name], AnyFunction> : AnyFunction;
type Name<Table> = Extract<keyof Table, string> | (string & {});
type Handler<F extends AnyFunction, In extends Side> = (
  ...args: GivenEach<Parameters<F>, In>
) => ReturnType<F> | Promise<Awaited<ReturnType<F>>>;

export type CommandId = Name<Alcove.Commands>;
export type CommandHandler<Id, In extends Side = 'host'> = Handler<Declared<Alcove.Commands, Id>, In>;
export type CommandArguments<Id> = Parameters<Declared<Alcove.Commands, Id>>;
export type CommandResult<Id> = Awaited<ReturnType<Declared<Alcove.Commands, Id>>>;

export type HookName = Name<Alcove.Hooks>;
export type HookArguments<N> = Parameters<Declared<Alcove.Hooks, N>>;
export type HookResult<N> = Awaited<ReturnType<Declared<Alcove.Hooks, N>>>;
export type HookHandler<N, In extends Side = 'host'> = (
  ...args: GivenEach<HookArguments<N>, In>
) => undefined extends HookResult<N>
  ? unknown
  : HookResult<N> | undefined | Promise<HookResult<N> | undefined>;

export type SlotName = Name<Alcove.Slots>;
export type SlotProps<N> = N extends keyof Alcove.Slots ? Alcove.Slots[N] : any;

export interface EmitOptions {
  /** Milliseconds that each handler has. One that takes longer counts as failed, with `TIMEOUT`. */
  timeout?: number;
  /** Whether the first failure ends an `emit`, or rejects a `first`. */
  stopOnError?: boolean;
  /** Cancels the event, which then rejects with the signal's reason. A handler that has not begun never runs. */
  signal?: AbortSignal | undefined;
}

export interface EmitResult<T = unknown> {
  /** What the handlers that succeeded returned, in handler order. */
  results: T[];
  /** What the others threw. Each error has the `plugin` that it came from. */
  errors: (Error & { plugin?: string; code?: string })[];
}

/**
 * What came of one handler. `plugin` is absent for the application's own. A plugin is told another's name only with an
 * error, or if it may hear that plugin's `plugin:status`.
 */
export type Gathered<T = unknown> =
  | { plugin?: string; value: T; error?: undefined }
  | { plugin?: string; value?: undefined; error: Error & { code?: string } };

/** The five ways to send an event. */
export interface Emitter<In extends Side = 'host'> {
  /** Runs the handlers one after another. An event that is not awaited can be overtaken by a later one. */
  emit<N extends HookName>(name: N, ...args: HookArguments<N>): Promise<EmitResult<Given<HookResult<N>, In>>>;
  /**
   * Runs the handlers at once. Each gets such events in the order of sending, so use this for a feed of changes. An
   * async handler may still be running when the next event comes.
   */
  parallel<N extends HookName>(
    name: N,
    ...args: HookArguments<N>
  ): Promise<EmitResult<Given<HookResult<N>, In>>>;
  /** Runs the handlers as `parallel` does, and says for each whose it is and what came of it, in handler order. */
  gather<N extends HookName>(
    name: N,
    ...args: HookArguments<N>
  ): Promise<Gathered<Given<HookResult<N>, In> | undefined>[]>;
  /** Resolves to the first answer that is not `undefined`. */
  first<N extends HookName>(
    name: N,
    ...args: HookArguments<N>
  ): Promise<Given<HookResult<N>, In> | undefined>;
  /**
   * Passes a value from handler to handler. It rejects if one of them does. A handler that returns nothing passes
   * on its argument as it left it.
   */
  waterfall<N extends HookName>(name: N, ...args: HookArguments<N>): Promise<HookArguments<N>[0]>;
}

export interface Hooks<In extends Side = 'host'> extends Emitter<In> {
  /**
   * `name` may hold `*`. A lower `priority` runs first, and a plugin's default is its manifest's. Returns a
   * function that removes the handler.
   */
  on<N extends HookName>(name: N, handler: HookHandler<N, In>, options?: { priority?: number }): () => void;
  /** Removes a handler that `on` has added under this name. */
  off<N extends HookName>(name: N, handler: HookHandler<N, In>): void;
  /**
   * Sends events with these options.
   *
   * @example hooks.with({ timeout: 500, stopOnError: true }).emit('note:save', note)
   */
  with(options: EmitOptions): Emitter<In>;
}

export type EmitMode = keyof Emitter;

export function emitter<In extends Side>(
  send: (mode: EmitMode, name: string, args: unknown[]) => Promise<any>,
): Emitter<In> {
  return {
    emit: (name, ...args) => send('emit', name, args),
    parallel: (name, ...args) => send('parallel', name, args),
    gather: (name, ...args) => send('gather', name, args),
    first: (name, ...args) => send('first', name, args),
    waterfall: (name, ...args) => send('waterfall', name, args),
  };
}

export interface RunOptions {
  /** Milliseconds until the call rejects with `TIMEOUT`, waiting included. It cannot raise `limits.callMs`. */
  timeout?: number | undefined;
  /** Cancels the call, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

export interface CommandRunner<In extends Side = 'host'> {
  /** Runs a command, whoever owns it. It waits for a plugin that is starting, and starts a lazy one. */
  run<Id extends CommandId>(id: Id, ...args: CommandArguments<Id>): Promise<Given<CommandResult<Id>, In>>;
}

/** What `host.commands` and `ctx.commands` have in common. */
export interface CommandCalls<In extends Side = 'host'> extends CommandRunner<In> {
  /** Adds a command. It fails with `DUPLICATE` if the id is taken. Returns a function that removes it. */
  register<Id extends CommandId>(
    id: Id,
    handler: CommandHandler<Id, In>,
    options?: { title?: string },
  ): () => void;
}
