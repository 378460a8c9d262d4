export interface DevState {
  title: string;
  /** Why the last build or start failed. */
  problem: string;
  commands: string[];
  /** `key` changes when a view is registered anew. */
  views: { key: number; slot: string; id: string; plugin?: string | undefined; title?: string | undefined }[];
}

/** To the page. In a tree, a function is `{ $call: number }`. */
export type DevEvent =
  | { kind: 'hello'; page: string }
  | { kind: 'state'; state: DevState }
  | { kind: 'log' | 'refusal'; text: string }
  | { kind: 'drawing'; place: number; tree?: unknown; error?: string };

/** From the page. */
export type DevRequest =
  | { kind: 'run'; id: string; args: unknown[] }
  | { kind: 'mount'; place: number; key: number; props: unknown }
  | { kind: 'update'; place: number; props: unknown }
  | { kind: 'close'; place: number }
  | { kind: 'call'; place: number; call: number; args: unknown[] };
