/** What a plugin requests, what a host grants, or what a plugin holds. Names accept `*`. */
export interface Capabilities {
  /** Commands of other owners that it may run. */
  commands?: string[];
  /** Events that it may hear and send. */
  hooks?: { on?: string[]; emit?: string[] };
  services?: string[];
  /** Slots that it may add views to. */
  views?: string[];
  /** Paths that it may serve, such as `/words/*`. */
  routes?: string[];
  /** Keys of the host's `env` that it may see. */
  env?: string[];
  storage?: boolean;
  /** Origins that it may `fetch` from, such as `https://*.example.com`. A `ws:` or `wss:` one is for `WebSocket`. */
  network?: string[];
  /** Origins that it may import modules from. */
  imports?: string[];
  /** Whether it runs in an iframe, with a document of its own. */
  dom?: boolean;
  /** What its document may ask of the page: `clipboard` and `downloads`. `true` is a flag of the application's own. */
  frame?: boolean | string[];
  /** The host's secrets that are added to its requests. `true` is a flag of the application's own. */
  secrets?: boolean | string[];
  /** Commands of its own that run at the times in `contributes.schedules`. `true` is a flag of the application's own. */
  schedules?: boolean | string[];
  /** Any other key, set to `true`, means what the application makes it mean. */
  [flag: string]: boolean | string[] | { on?: string[]; emit?: string[] } | undefined;
}

export interface CommandContribution {
  id: string;
  title?: string;
  description?: string;
}

export interface ViewContribution {
  slot: string;
  id?: string;
  title?: string;
}

export interface ScheduleContribution {
  /** One of the plugin's `contributes.commands`. */
  command: string;
  /** Five fields, or six with the seconds first. */
  cron: string;
  /** Such as `Europe/Berlin`. The default is UTC. */
  timeZone?: string;
}

/** A manifest as the host has read it: checked, with defaults filled in and one spelling for each field. */
export interface Manifest {
  name: string;
  version: string;
  entry: string;
  baseUrl?: string;
  /** Which builds of npm packages are bundled, and what `process` claims to be. Unset means `browser`. */
  packages?: 'browser' | 'node';
  engines: { host?: string };
  /** Version ranges by plugin name. */
  dependsOn: Record<string, string>;
  /** Other names than these are the application's. They are as the plugin wrote them, and so are a command's further fields. */
  contributes: Record<string, unknown> & {
    commands: (CommandContribution & Record<string, unknown>)[];
    views: ViewContribution[];
    hooks: string[];
    routes: string[];
    /** Absent if there is none. */
    schedules?: ScheduleContribution[];
  };
  capabilities: Capabilities;
  lazy: boolean;
  enabled: boolean;
  /** Lower runs first. */
  priority: number;
  config: Record<string, unknown>;
  /** Subresource Integrity hashes by file. When present, every module must be listed. */
  integrity?: Record<string, string>;
  /** Lowers the host's `limits.callMs` for this plugin. */
  timeout?: number;
  type?: string;
  tags: string[];
  title?: string;
  description?: string;
  author?: string;
  meta?: Record<string, unknown>;
}

export type PluginStatus = 'loaded' | 'starting' | 'active' | 'stopping' | 'failed' | 'disabled';
