import type { InstanceOptions } from './instances.ts';
import type { MessageSize } from './message-size.ts';
import type { Callable } from './methods.ts';
import type { MessageLimits, Wire } from './wire.ts';

/** Turns what cannot be copied into references. */
export interface Exporter {
  function(value: Callable, sync?: boolean): Wire;
  iterable(value: AsyncIterable<unknown>): Wire;
  stream(value: ReadableStream): Wire;
  signal(value: AbortSignal): Wire;
}

/** What becomes of a function that `sync` has made. Unset, it crosses as any other. */
export type SyncFunctions = 'allow' | 'refuse' | undefined;

export interface EncodeOptions extends InstanceOptions {
  limits: MessageLimits;
  /** Without one, only data can be encoded. */
  exporter?: Exporter;
  /** Whether errors keep their stack. The host's never do. */
  stacks?: boolean;
  /** Whether long arrays are sent in parts, which saves the sender memory and costs the receiver some. */
  inParts?: boolean;
  syncFunctions?: SyncFunctions;
}

export interface Encoded {
  text: string;
  blobs: MessageSize['blobs'];
  size: number;
  hasWebValues?: boolean;
  /** A request's signal follows the one that it was made with only while the request is alive. */
  requests?: object[] | undefined;
}
