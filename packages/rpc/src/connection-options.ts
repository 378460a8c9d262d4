import type { AlcoveError, ConnectionLimits, Packet } from '@alcove/protocol';
import type { SyncFunctions } from './codec/encode-options.ts';
import type { InstanceOptions } from './codec/instances.ts';
import type { CallTracker } from './pending-calls.ts';
import type { ReferenceKind } from './references/imports.ts';
import type { SyncCalls } from './sync-calls.ts';
import type { Message } from './transport/batch.ts';
import type { BlockedGuest } from './transport/blocking.ts';

/** What the peer may call. Arguments are whatever the peer sent. */
export type Methods = Record<string, (...args: never[]) => unknown>;

/** A call from the peer. `verb` is the name of a method, and `tag` is whatever the peer sent. */
export type IncomingCall = Pick<Message, 'id' | 'verb' | 'tag'>;

/** Runs an incoming call and replies to it. Returns a promise if the call has not ended yet. `answered` is set when it has. */
export type Serve = (progress?: { answered: boolean }) => Promise<void> | undefined;

/** How the owner of a connection learns which call each piece of work belongs to. */
export interface CallAttribution {
  /**
   * Runs around each incoming call. `target` is the function or stream that it calls, if it calls one. To
   * refuse the call, throw an `AlcoveError`. On the host, `bytes` is what the message counts for in `Connection.held`.
   */
  around(call: IncomingCall, serve: Serve, target: object | undefined, bytes: number): void;
  /** The tag for a message that is sent now and has no tracker. */
  currentTag?(): string | undefined;
  /** The tracker for a call to one of the peer's functions, or a read from one of its streams. */
  trackCallback?(kind: ReferenceKind): CallTracker;
  /** Told of each stream in a result that is being sent. */
  onReturnedStream?(stream: object): void;
  /** The peer has finished a call that was abandoned. */
  onLateReply?(id: number): void;
  /** One of the peer's streams has been read to its end, cancelled or dropped. */
  onStreamEnd?(): void;
}

export interface ConnectionOptions extends InstanceOptions {
  /** The host enforces the limits. A guest keeps to them, so that its plugin gets an error in good time. */
  side: 'host' | 'guest';
  plugin: string;
  limits: ConnectionLimits;
  methods: Methods;
  /** The runtime's own calls, either way, which a small `messageBytes` or `messageDepth` must not break. */
  ownMethods: ReadonlySet<string>;
  attribution?: CallAttribution;
  send(packet: Packet): void;
  /** In a guest that can stop its thread. */
  syncCalls?: SyncCalls | undefined;
  /** On the host. */
  syncFunctions?: SyncFunctions;
  /** On a host that allows `syncFunctions`. Without it, a blocking packet is outside the protocol. */
  BlockedGuest?: typeof BlockedGuest | undefined;
  /** Resolves in a later turn of the event loop. */
  pause(): Promise<void>;
  /** The peer broke the protocol. The connection is already closed. */
  onViolation(error: AlcoveError): void;
  /** Sees each error before it is sent as a reply. */
  onThrow?(error: Error): void;
  /** On the host: told of a failed call to the plugin's function or stream that nobody has handled. */
  onUnhandled?(reason: unknown): void;
  /** On the host: rewrites the stack of each error that the plugin sends. */
  readableStack?(stack: string): string;
  /** On the host: sees each message's text before it is decoded. That message and later ones wait for a returned promise. */
  beforeDecode?(text: string): Promise<void> | undefined;
  /** In a guest: work that the plugin has put off within this task. Replies and later messages wait for it. */
  finishWork?(): Promise<void> | undefined;
  /** On the host: the same for a large call, if its method has a bound of its own on bytes. */
  waitForRoom?(method: string, bytes: number): Promise<void> | undefined;
}
