/** What a plugin requests, what a host grants, or what a plugin holds. Names accept `*`. */
export interface Capabilities {
  /** Commands of other owners that it may run. */
  commands?: string[];
  /** Events that it may hear and send. */
  hooks?: { on?: string[]; emit?: string[] };
  /** Tokens of the services that it may resolve. */
  services?: string[];
  /** Slots that it may add views to. */
  views?: string[];
  /** Paths that it may serve and put middleware on, such as `/words/*`. */
  routes?: string[];
  /** Keys of the host's `env` that it may see. */
  env?: string[];
  /** Whether it may keep data in `ctx.storage`. In a child host, that also needs an `id`. */
  storage?: boolean;
  /** Origins that it may `fetch` from, such as `https://*.example.com`. A `ws:` or `wss:` one is for `WebSocket`. */
  network?: string[];
  /** Origins that it may import modules from, and so may those modules. */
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
  /** One of the plugin's `contributes.commands`. It gets no arguments. Several schedules may name one command. */
  command: string;
  /** Five fields, or six with the seconds first. Some day must match. */
  cron: string;
  /** Such as `Europe/Berlin`. The default is UTC. */
  timeZone?: string;
}

/** A manifest as the host has read it: checked, with defaults filled in and one spelling for each field. */
export interface Manifest {
  /** Letters, digits, `.`, `_` and `-`, with an optional `@scope/`. It cannot be `host` or `plugin`. */
  name: string;
  /** A semantic version. `v1.2.0` is understood. */
  version: string;
  /** The first module, inside the plugin's folder. */
  entry: string;
  /**
   * Moves the plugin's folder inward, or to a trusted origin. In a manifest object it says where the folder is, and
   * without it that is the entry's.
   */
  baseUrl?: string;
  /** Which builds of npm packages are bundled, and what `process` claims to be. Unset means `browser`. */
  packages?: 'browser' | 'node';
  /** `host` is the range of the application's versions that it works with. */
  engines: { host?: string };
  /** Version ranges by plugin name. `plugin.json` may also have a list, such as `["markdown", "@acme/math@^2"]`. */
  dependsOn: Record<string, string>;
  /**
   * What it will register. Other names than these are the application's. They must be JSON, and are as the plugin
   * wrote them. So are a command's further fields, which `host.commands.list()` gives unchecked.
   */
  contributes: Record<string, unknown> & {
    commands: (CommandContribution & Record<string, unknown>)[];
    views: ViewContribution[];
    hooks: string[];
    routes: string[];
    /** Absent if there is none. */
    schedules?: ScheduleContribution[];
  };
  /**
   * What it requests. Without this, it asks only for what it `contributes`, unless the host has the option
   * `request`.
   */
  capabilities: Capabilities;
  /** Whether it starts only when something in `contributes` is used. Its commands are listed from the bootstrap on. */
  lazy: boolean;
  /** With `false`, it waits for `activatePlugin`. */
  enabled: boolean;
  /** Lower starts first, and its handlers run first. The default is 100. */
  priority: number;
  /** Defaults for `ctx.config`. */
  config: Record<string, unknown>;
  /**
   * Subresource Integrity hashes, by path or URL. When present, every module, and every file of its own that it
   * reads, must be listed and match.
   */
  integrity?: Record<string, string>;
  /** Lowers the host's `limits.callMs` for this plugin. */
  timeout?: number;
  /** This and the fields below are for people, and for `host.plugins.list`. */
  type?: string;
  tags: string[];
  title?: string;
  description?: string;
  author?: string;
  meta?: Record<string, unknown>;
}

/**
 * A `loaded` plugin is not bootstrapped yet, is lazy, or waits for a dependency. One that is being restarted is
 * `starting`. A `failed` one has an `error`, and a reload tries it again. A `disabled` one was deactivated, or has
 * `enabled: false` in its manifest.
 */
export type PluginStatus = 'loaded' | 'starting' | 'active' | 'stopping' | 'failed' | 'disabled';
