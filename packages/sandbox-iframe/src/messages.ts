import type { HostMethods, ModuleRecord, Packet } from '@alcove/protocol';

/** Where the guest runtime runs: in a worker of the frame, or in the document of a frame nested in it. */
export type Realm = 'worker' | 'document';

/** The one message that a frame takes from its parent. It comes with three ports: the guest's, the frame's and the surface's. */
export interface Start {
  realm: Realm | 'here';
  /** An expression whose value is the guest's `boot` function. */
  guest: string;
  /** Whether it is started ahead of its plugin. */
  spare?: boolean;
  /** Set once an earlier frame has sent `needsBlob`. */
  needsBlob?: boolean;
}

/**
 * What the page tells the outer frame: a colour scheme, a ping's nonce, or a question. With `open`, the answer says
 * whether that link was opened. Without, it comes once the frame has the focus.
 */
export type ToFrame = string | number | { question: number; open: string | undefined };

/** What the code that completes a plugin's document gets from the guest. */
export interface DocumentHost extends Pick<HostMethods, 'open' | 'copy' | 'download'> {
  entryUrl: string;
  mayCopy: boolean;
  fetch(url: string): Promise<Response>;
  warn(message: string): void;
}

/** What the outer frame tells the page. It never runs plugin code. */
export type FrameNotice =
  /** A `sandbox.html` from before there were questions leaves out `answers`, and one from before pings `pongs`. */
  | { type: 'started'; answers?: true; pongs?: true }
  | { type: 'pong'; nonce: number }
  | { type: 'answer'; question: number; yes: boolean }
  /** In this browser only a worker from a blob URL can load modules. */
  | { type: 'needsBlob' }
  | { type: 'failed'; why: string };

export type Notify = (notice: FrameNotice) => void;

/** One name that a module takes from another. `name` is `*` for the namespace. */
export interface Binding {
  url: string;
  name: string;
  as: string;
}

export interface BrowserModule extends ModuleRecord {
  /** Present when `source` has been turned into a function, because the module is on or above a cycle. `shift` is how far its first line has moved. */
  cyclic?: { imports: Binding[]; reexports: Binding[]; stars: string[]; shift: number };
}

export interface BrowserGraph {
  url: string;
  modules: BrowserModule[];
  /** An expression whose value is the class `Cycles`. It comes with each graph that has a `cyclic` module. */
  cycles?: string | undefined;
  /** An expression whose value is a function that gives `Buffer`. It comes with the first graph that may use it. */
  buffer?: string | undefined;
  /** Like `buffer`, for `WebSocket`. The function is `webSocketClass`. */
  webSocket?: string | undefined;
  /** An expression whose value is `serveView`. It comes with the entry of a plugin that may add a view. */
  views?: string | undefined;
  /** An expression whose value is a function of a `DocumentHost`. It comes with a document's entry. */
  document?: string | undefined;
}

/** Request 0 is the entry, which the guest never has to ask for. */
export type ToGuest =
  | { type: 'ping'; nonce: number }
  /** Comes before the entry, if the process that frames share was lost a short while ago. */
  | { type: 'announce'; ms: number }
  | { type: 'imported'; request: number; graph?: BrowserGraph; error?: { message: string; code?: string } };

export type FromGuest =
  /** It comes with the port on which the guest answers the supervisor. */
  | { type: 'ready' }
  /** The plugin's code begins to run, or has run for `ms`. */
  | { type: 'running' }
  | { type: 'ran'; ms: number }
  | { type: 'blocked'; why: string }
  | { type: 'pong'; nonce: number }
  | { type: 'import'; request: number; specifier: string; referrer: string };

/** A bare string is the cheapest thing to post, and most packets have no blobs. */
export function postPacket(
  post: (message: unknown, transfer: Transferable[]) => void,
  { text, blobs }: Packet,
): void {
  post(blobs.length > 0 ? [text, blobs] : text, blobs);
}

export function asPacket(data: unknown): Packet | undefined {
  if (typeof data === 'string') return { text: data, blobs: [] };
  const [text, blobs] = Array.isArray(data) ? data : [];
  if (typeof text !== 'string' || !Array.isArray(blobs)) return undefined;
  for (const blob of blobs) if (!(blob instanceof ArrayBuffer)) return undefined;
  return { text, blobs };
}
