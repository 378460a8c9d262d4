// What the server, the page and a session tell each other. All of it is JSON.
import type { ScheduleInfo } from '@alcove/host/schedules/host-schedules';
import type { AllowOptions } from '../allow.ts';

export const SANDBOXES = ['isolate', 'worker', 'iframe'] as const;
export type SandboxName = (typeof SANDBOXES)[number];

export type Config = Record<string, unknown>;

/** One build of the plugin. `revision` counts them. */
export interface BuildInfo {
  name: string;
  revision: number;
  /** The services that its manifest requests. */
  services: string[];
}

/** What a session is to run. */
export interface Plan {
  /** The newest build, and then those to fall back on if it does not start. */
  builds: BuildInfo[];
  /** `revisions` has those of the file's bundles that may be loaded, newest first. Both are empty without a file. */
  standIns: { file: string; revisions: number[] };
  /** What the author has laid over the manifest's config. */
  config: Config;
}

/** What the server has built, and where it is to run. */
export interface ProjectState extends Plan {
  sandbox: SandboxName;
  allowed: AllowOptions;
  inspect: boolean;
  /** How many other plugins start beside it. */
  others: number;
  /** Why the plugin or its stand-ins could not be built. */
  problems: string[];
  warnings: string[];
}

/** The file of stand-ins as one module. */
export interface StandInBundle {
  code: string;
  map: string;
}

/** `key` changes when a view is registered anew. */
export interface ViewListing {
  key: number;
  slot: string;
  id: string;
  plugin?: string | undefined;
  title?: string | undefined;
}

export interface PluginState {
  name: string;
  version: string;
  status: string;
  requests: string[];
  /** Whether it requests storage. */
  stores: boolean;
  config: Config;
  /** The events that it listens to, and its routes, as it has registered them. */
  events: string[];
  routes: string[];
}

/** The plugin in its host. */
export interface SessionState {
  plugin?: PluginState | undefined;
  /** Why the plugin or its stand-ins failed to start. */
  problems: string[];
  hints: string[];
  commands: { id: string; title?: string | undefined }[];
  views: ViewListing[];
  schedules: ScheduleInfo[];
  standIns: { file: string; names: string[] };
}

/** The first of the plugin's entries, with their values as text. */
export interface StorageListing {
  entries: { key: string; text: string }[];
  more: boolean;
}

export interface DevLine {
  kind: 'log' | 'refusal' | 'event';
  /** A log's level, a refusal's code, or an event's name. */
  label: string;
  plugin: string;
  text: string;
  time: number;
}

export type SessionEvent =
  { kind: 'state'; state: SessionState } | ({ kind: 'storage' } & StorageListing) | DevLine;

/** What the author does in the application's place. */
export type Action =
  | { kind: 'run'; id: string; args: unknown[] }
  | { kind: 'emit'; name: string; args: unknown[] }
  | { kind: 'request'; method: string; path: string; headers: [string, string][]; body: string }
  /** Without `config`, it goes back to the manifest's. */
  | { kind: 'configure'; config?: Config }
  | { kind: 'delete'; key: string }
  | { kind: 'clear' };

/** What a session has found out, for the sessions that come after it. */
export type Finding =
  | { kind: 'tried'; what: 'build' | 'standIns'; revision: number; works: boolean }
  | { kind: 'configured'; config: Config };

/** From the page, about a plugin in an isolate. `place` is a view's number, and `task` an action's. */
export type IsolateRequest =
  | { kind: 'perform'; task: number; action: Action }
  | { kind: 'stop' | 'leave'; task: number }
  | { kind: 'mount'; place: number; key: number; props: unknown }
  | { kind: 'update'; place: number; props: unknown }
  | { kind: 'shown' | 'close'; place: number }
  | { kind: 'call'; place: number; call: number; args: unknown[] };

/** From the page. The server begins them in their order. */
export type DevRequest =
  IsolateRequest | Finding | { kind: 'choose'; sandbox: SandboxName } | { kind: 'print'; text: string };

/** To the page, about a plugin in an isolate. In a tree, a function is `{ $call: number }`. */
export type IsolateEvent =
  | SessionEvent
  | { kind: 'output'; task: number; text: string }
  | { kind: 'drawing'; place: number; tree?: unknown; error?: string };

/** To the page. */
export type DevEvent = IsolateEvent | { kind: 'project'; project: ProjectState };

/** Each request has one. */
export interface Answer {
  kind: 'answer';
  id: number;
  value?: unknown;
  error?: string;
}
