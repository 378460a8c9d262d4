import type { Manifest } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { Calls } from '../calls/call.ts';
import type { Cancellation } from '../calls/cancellation.ts';
import type { Version } from '../catalog/version.ts';
import type { Logs, PluginLog } from '../diagnostics/logs.ts';
import type { Changes } from '../registries/changes.ts';
import type { CommandRegistry } from '../registries/commands.ts';
import type { HostStorage } from '../storage/host-storage.ts';
import type { ScheduledCommand } from './scheduled-command.ts';

export interface ScheduleInfo {
  plugin: string;
  command: string;
  cron: string;
  /** When it is due next, in milliseconds since 1970. */
  next: number;
}

/** The type of `host.schedules`. */
export interface Schedules {
  /** The granted schedules of the plugins that are running, or that start when they are used. */
  list(): ScheduleInfo[];
}

interface Host {
  calls: Calls;
  commands: CommandRegistry;
  storage: HostStorage;
  closing: Cancellation;
  logs: Logs;
  resources: { schedulesRun: boolean };
}

const scheduling = new LazyPart('schedules', 'scheduledCommandsOf', () => import('./plugin-schedules.ts'));

/** The scheduled commands of one host. */
export class HostSchedules {
  readonly api: Schedules = {
    list: () =>
      [...this.#plugins].flatMap(([plugin, { commands }]) =>
        [...commands].flatMap(([command, { times }]) => times.map((time) => ({ plugin, command, ...time }))),
      ),
  };
  readonly #host: Host;
  readonly #changes: Changes;
  readonly #plugins = new Map<string, { version: Version; commands: Map<string, ScheduledCommand> }>();
  #finishing = false;

  constructor(host: Host, changes: Changes) {
    this.#host = host;
    this.#changes = changes;
    host.closing.listen(() => this.finish());
  }

  /** Comes before any host is given a version. A page without schedules downloads none of their code. */
  async prepareFor({ contributes }: Manifest): Promise<void> {
    if (contributes.schedules) await scheduling.load();
  }

  /** Tells it which version of a plugin takes calls now, if any. */
  follow(plugin: string, version: Version | undefined, log: PluginLog): void {
    const followed = this.#plugins.get(plugin);
    const schedules = version?.manifest.contributes.schedules;
    if (followed?.version === version || (!followed && !schedules)) return;
    for (const command of followed?.commands.values() ?? []) command.stop();
    this.#plugins.delete(plugin);
    this.#changes.note();
    const { loaded } = scheduling;
    if (!version || !schedules || !loaded) return;
    const { calls, storage, closing, logs, resources } = this.#host;
    const commands = new Map<string, ScheduledCommand>();
    this.#plugins.set(plugin, { version, commands });
    const made = loaded.scheduledCommandsOf(
      version,
      () => storage.scheduleRecords(plugin),
      (command) => ({
        log,
        logs,
        isOpen: () => resources.schedulesRun && !this.#finishing && !closing.cancelled && !calls.refusingNew,
        run: (onOverdue) => this.run(version, command, onOverdue),
        track: (work) => storage.track(work),
        onChange: () => this.#changes.note(),
      }),
    );
    for (const [command, scheduled] of made) {
      commands.set(command, scheduled);
      calls.contexts.runInNone(() => scheduled.look());
    }
  }

  /** The version whose schedules it follows for a plugin. */
  versionOf(plugin: string): Version | undefined {
    return this.#plugins.get(plugin)?.version;
  }

  /** Calls `listener` now, and whenever `api.list()` may have changed. */
  subscribe(listener: () => void): () => void {
    return this.#changes.watch(() => {}, listener);
  }

  /** Runs the commands that are due, and resolves when they have answered. */
  async runDue(): Promise<void> {
    await Promise.all(this.#all().map((command) => command.look()));
  }

  /** Begins no further run, and resolves when those under way have answered. */
  async finish(): Promise<void> {
    this.#finishing = true;
    await Promise.all(this.#all().map((command) => command.stop()));
  }

  #all(): ScheduledCommand[] {
    return [...this.#plugins.values()].flatMap(({ commands }) => [...commands.values()]);
  }

  /** Runs a version's scheduled command now. */
  async run(
    { manifest, permissions }: Version,
    command: string,
    onOverdue?: () => () => void,
  ): Promise<unknown> {
    const { calls, commands } = this.#host;
    // A command that the manifest declares is this plugin's, but a reload may have let go of it just now.
    if ((commands.ownerOf(command) ?? manifest.name) !== manifest.name) return undefined;
    permissions.noteScheduledRun(command);
    return commands.run(command, [], calls.beginFor(undefined).with({ onOverdue }));
  }
}
