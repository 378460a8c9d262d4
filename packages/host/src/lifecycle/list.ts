import {
  type Capabilities,
  type Manifest,
  type OptionKeys,
  type PluginStatus,
  refuseSlips,
} from '@alcove/protocol';
import { copyConfig } from '../catalog/config.ts';
import type { PluginController } from '../plugins/controller.ts';
import type { Scope } from '../scope.ts';

export interface PluginStats {
  /** When it last became active, in milliseconds since 1970. */
  startedAt?: number;
  /** How long that start took. */
  startMs?: number;
  /** Calls to its commands, hooks, views, routes and services. */
  calls: number;
  /** How many of those calls failed. */
  errors: number;
  restarts: number;
  /** How many `plugin:refused` events it has caused. */
  refusals: number;
  /** Lines past `limits.logLinesPerSecond`. */
  droppedLogLines: number;
  /** Functions, streams and signals that are held across its boundary. */
  references: number;
  /** The CPU time of its present isolate, on Node. It may be a quarter of a second old. */
  cpuMs?: number;
  /** The memory of its present isolate, on Node. It may be as old. */
  memoryBytes?: number;
  /** Whether the runner of its present isolate is inside bubblewrap, on Node. */
  wall?: 'bubblewrap' | 'none';
}

/** A plugin as it was when it was asked for. */
export interface PluginInfo {
  name: string;
  manifest: Manifest;
  status: PluginStatus;
  /** What its manifest requests and the grant allows. */
  granted: Capabilities;
  /** A copy of its manifest's config, with that of each host from the root down laid over it. */
  config: Record<string, unknown>;
  error: (Error & { code?: string }) | undefined;
  stats: PluginStats;
}

export interface PluginFilter {
  status?: PluginStatus | PluginStatus[];
  type?: string;
  tag?: string;
  author?: string;
  /** Found, in any case, in the name, title, description or tags. */
  text?: string;
}

const FILTER_KEYS: OptionKeys<PluginFilter> = {
  status: /^state$/,
  type: true,
  tag: true,
  author: true,
  text: true,
};

/** The type of `host.plugins`. */
export interface Plugins {
  /** The plugin as it is now, or `undefined` if none of that name is loaded. */
  get(name: string): PluginInfo | undefined;
  /** The plugins that pass the filter, or all, in the order of loading. */
  list(filter?: PluginFilter | ((plugin: PluginInfo) => boolean)): PluginInfo[];
  /** Calls `listener` with the list now and after each change of status or config. */
  subscribe(listener: (plugins: PluginInfo[]) => void): () => void;
}

function infoOf({ name, manifest, state, record, current: instance }: PluginController): PluginInfo {
  const { status, error, version } = state;
  const { counts, started, log } = record;
  const stats: PluginStats = {
    ...(started && { startedAt: started.at, startMs: started.tookMs }),
    ...counts,
    droppedLogLines: log.dropped,
    references: instance?.connection.references.size ?? 0,
    ...instance?.usage(),
  };
  return {
    name,
    manifest,
    status,
    granted: version.permissions.granted,
    config: copyConfig(record.configOf(version)),
    error,
    stats,
  };
}

function passes(
  { status, manifest }: PluginInfo,
  { status: wanted, type, tag, author, text }: PluginFilter,
): boolean {
  const words = (): string =>
    [manifest.name, manifest.title, manifest.description, ...manifest.tags].join('\n').toLowerCase();
  return (
    (wanted === undefined || [wanted].flat().includes(status)) &&
    (type === undefined || manifest.type === type) &&
    (tag === undefined || manifest.tags.includes(tag)) &&
    (author === undefined || manifest.author === author) &&
    (text === undefined || words().includes(text.toLowerCase()))
  );
}

export function pluginsOf(scope: Scope, plugins: ReadonlyMap<string, PluginController>): Plugins {
  const list: Plugins['list'] = (filter = {}) => {
    if (typeof filter !== 'function') refuseSlips(filter, '`plugins.list`', FILTER_KEYS);
    return [...plugins.values()]
      .map(infoOf)
      .filter((info) => (typeof filter === 'function' ? filter(info) : passes(info, filter)));
  };
  return {
    list,
    get(name) {
      const plugin = plugins.get(name);
      return plugin && infoOf(plugin);
    },
    subscribe: (listener) => scope.pluginChanges.watch(() => list(), listener),
  };
}
