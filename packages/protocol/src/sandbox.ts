import type { AlcoveError } from './errors.ts';
import type { FolderEntry } from './own-files.ts';

/** What a sandbox carries between host and guest, whole and in order. */
export interface Packet {
  text: string;
  blobs: ArrayBuffer[];
  /** Set by the sender if the other side must answer it. A sandbox need not carry this. */
  awaitsAnswer?: boolean;
}

/** One `import` or `export … from` statement. Positions are offsets into the module's source. */
export interface StaticImport {
  specifier: string;
  /** The module that the host resolved it to. */
  url: string;
  /** The specifier, with its quotes. */
  start: number;
  end: number;
  statementStart: number;
}

/**
 * What a module is, if it is not a plugin's own.
 * - `snippet`: a snippet's code, of which a sandbox may keep nothing.
 * - `runtime`: code that runs snippets. It imports nothing, and its default export has a `warmUp` that uses no tenant's data.
 * - `builtIn`: one of Node's modules, or a part of them.
 */
export type ModuleKind = 'snippet' | 'runtime' | 'builtIn';

/** An ES module as the host hands it in: read, checked, and with every static import resolved. */
export interface ModuleRecord {
  url: string;
  source: string;
  imports: StaticImport[];
  /** Where the keyword of each `import()` starts. */
  dynamicImports: number[];
  kind?: ModuleKind | undefined;
}

/** The module at `url`, and those that it needs and that the sandbox has not been given before. */
export interface ModuleGraph {
  url: string;
  modules: ModuleRecord[];
  /** One of `modules` that has no imports, which a sandbox may run just before the first. That one imports it by this URL if it has not run. */
  ahead?: string | undefined;
}

export interface SandboxSpec {
  plugin: string;
  /** The same object each time that this plugin of this host is started. */
  identity: object;
  /** The same object for all plugins and snippets of one host, root or tenant. */
  owner?: object;
  /** The id of that host, if it is a tenant with one. */
  tenant?: string | undefined;
  /** Whether it runs a snippet. Its `identity` is then used only once. */
  snippet?: boolean;
  /** If it is false, the guest needs no code for views but the refusal. */
  mayAddViews?: boolean;
  limits: { busyMs: number; memoryMb: number; pendingCalls: number; maxPacketBytes: number };
  entry: ModuleGraph;
  /** The text of the first packet that the host will send. With that and `entry`, a guest can run the plugin's modules. */
  greeting?: string;
  /** Answers an `import()`. It rejects when the host refuses. */
  importModule(specifier: string, referrer: string): Promise<ModuleGraph>;
  /** For a debugger: the same graph, in which each module that has a source map ends with it, sources included. */
  withSourceMaps?(graph: ModuleGraph): Promise<ModuleGraph>;
  /** Answers `fs`, in a sandbox that can stop and wait. It rejects when the host refuses. */
  readEntry(path: string): Promise<FolderEntry>;
  onPacket(packet: Packet): void;
  /**
   * A sandbox that can measure CPU time passes on what has been used since the last call, promptly. It may do so
   * after it has ended too, with `running` false, until `cpuReported` resolves.
   */
  onCpu?: ((ms: number, running: boolean) => void) | undefined;
  /** The sandbox ended by itself. `blameless` says that it may have been another plugin's fault. */
  onEnd(error: AlcoveError, blameless?: boolean): void;
}

export interface SandboxUsage {
  cpuMs: number;
  memoryBytes: number;
  /** What confines the process that holds the sandbox. */
  wall?: 'bubblewrap' | 'none';
}

/** What the page does for a plugin's document. Each resolves to false, and does nothing, without a recent gesture. */
export interface PageActions {
  open(url: string): Promise<boolean>;
  copy(parts: Record<string, ArrayBuffer>): Promise<boolean>;
  download(name: string, content: ArrayBuffer): Promise<boolean>;
}

export interface SandboxHandle {
  /** May be called at once: packets wait until the sandbox is ready. */
  send(packet: Packet): void;
  /** Ends the sandbox whatever it is doing. `onEnd` is not called. */
  stop(): Promise<void>;
  usage?(): SandboxUsage;
  /** Present if the start has to wait for its turn, and resolves at that turn. The host's time limits begin then. */
  readonly queued?: Promise<void> | undefined;
  /** Resolves once the sandbox has ended, in whatever way, and `onCpu` has been called for the last time. */
  readonly cpuReported?: Promise<void> | undefined;
  /** A `Surface`, if the plugin has a document. The host passes it to whoever draws views, unread. */
  readonly surface?: object | undefined;
  /** Present if the plugin has a document. */
  readonly page?: PageActions | undefined;
}

/** A way to run a guest runtime in confinement. It knows no policy: it carries packets and keeps time. */
export interface Sandbox {
  readonly name: string;
  /** Whether its plugins have a document of their own. */
  readonly dom: boolean;
  /**
   * Says that a host is about to use it, so that it can warm up. The result gives it back. `log` writes a
   * line to that host's log.
   */
  retain(log?: SandboxLog): () => Promise<void>;
  /** Downloads ahead the code that it needs to start a plugin, where that takes a download. */
  loadParts?(mayAddViews: boolean): Promise<unknown>;
  start(spec: SandboxSpec): SandboxHandle;
}

/** The default level is `debug`. */
export type SandboxLog = (message: string, level?: 'debug' | 'warn') => void;
