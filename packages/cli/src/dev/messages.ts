import type { AllowOptions } from '../allow.ts';

export const SANDBOXES = ['isolate', 'worker', 'iframe'] as const;
export type SandboxName = (typeof SANDBOXES)[number];

/** What the server has built, and where it is to run. */
export interface BuildState extends AllowOptions {
  sandbox: SandboxName;
  /** The last good build. `revision` counts them. */
  plugin?: { name: string; revision: number } | undefined;
  /** How many other plugins start beside it. */
  others: number;
  /** Why the last build failed. */
  problem: string;
  warnings: string[];
}

/** The plugin in its host. */
export interface DevState {
  plugin?: { name: string; version: string; status: string; requests: string[] } | undefined;
  /** Why the last start failed. */
  problem: string;
  commands: { id: string; title?: string | undefined }[];
  /** `key` changes when a view is registered anew. */
  views: { key: number; slot: string; id: string; plugin?: string | undefined; title?: string | undefined }[];
}

export interface DevLine {
  kind: 'log' | 'refusal';
  /** A log's level, or a refusal's code. */
  label: string;
  plugin: string;
  text: string;
  time: number;
}

export type SessionEvent = { kind: 'state'; state: DevState } | DevLine;

/** To the page. In a tree, a function is `{ $call: number }`. */
export type DevEvent =
  | SessionEvent
  | { kind: 'hello'; page: string }
  | { kind: 'build'; build: BuildState }
  | { kind: 'drawing'; place: number; tree?: unknown; error?: string };

/** From the page, about a plugin in an isolate. */
export type IsolateRequest =
  | { kind: 'run'; id: string; args: unknown[] }
  | { kind: 'mount'; place: number; key: number; props: unknown }
  | { kind: 'update'; place: number; props: unknown }
  | { kind: 'close'; place: number }
  | { kind: 'call'; place: number; call: number; args: unknown[] };

/** From the page. */
export type DevRequest =
  IsolateRequest | { kind: 'choose'; sandbox: SandboxName } | { kind: 'print'; lines: string[] };
