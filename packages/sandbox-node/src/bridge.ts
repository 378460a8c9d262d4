import type { EntryAnswer, Packet } from '@alcove/protocol';
import type { CompiledScript, WebScript } from './web-scripts.ts';

export type HostAnswer = EntryAnswer | Packet;

/**
 * All that joins an isolate to its runner. The functions are isolated-vm callbacks, which copy their
 * arguments; they go to the guest runtime alone and are never put where plugin code can reach them.
 */
export interface Bridge {
  send(text: string, blobs?: ArrayBuffer[]): void;
  /** Asks for one `tick` after `delayMs`, in place of any asked for before. */
  wake(delayMs: number): void;
  /** Ends the isolate for being past `memoryMb`. */
  outOfMemory(): void;
  /** The source of one of `WEB_SCRIPTS`. */
  script(name: string): string | undefined;
  /** `RANDOM_BYTES` from the system's generator. */
  random(): ArrayBuffer;
  /** Starts one `crypto.subtle` operation, which `subtleDone` answers. One at a time is allowed. */
  subtle(text: string, bytes: ArrayBuffer): void;
  /** Asks the host what is at a path of the plugin's folder. The first integer of the result is set once it has answered. */
  askEntry(path: string): SharedArrayBuffer | undefined;
  /** The same for a blocking packet. */
  ask(text: string, blobs: ArrayBuffer[]): SharedArrayBuffer | undefined;
  /** The answer to either. One at a time is allowed. */
  takeAnswer(): HostAnswer | undefined;
}

export const RANDOM_BYTES = 16 * 1024;

export interface Preparation {
  greeting: string;
  /** The entry's. */
  url: string;
  /** Whether the isolate only shows how the modules behave, and is then ended. */
  trial: boolean;
}

/** What the runner calls in an isolate. `skew` is the wall clock minus the runner's monotonic one. */
export interface IsolateEntryPoints {
  receive(skew: number, text: string, blobs?: ArrayBuffer[]): void;
  tick(skew: number): void;
  uncaught(thrown: unknown): void;
  subtleDone(skew: number, text: string, bytes: ArrayBuffer): void;
  /** Counts what WebAssembly code has added to its memories. Returns the bytes that `Intl`'s objects hold. */
  measure(): number;
  /** Gives one of `WEB_SCRIPTS`, compiled, so that the guest need not ask for its source. */
  provide(name: WebScript, run: CompiledScript): void;
  /** Runs web scripts that the plugin has not touched yet. */
  runScripts(names: WebScript[]): void;
  /** Runs a plugin's modules before there is a tenant. `onClock` is called before its code can read the time. */
  prepare(skew: number, preparation: Preparation, onClock: () => void): void;
}

/** The file name of the guest runtime, as stack traces and `import()` see it. */
export const GUEST_FILE = 'alcove:guest';
