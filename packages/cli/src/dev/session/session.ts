// It runs on the server for an isolate, and on the page for the browser's sandboxes.
import type { HostOptions, RootHost } from '@alcove/host';
import { observeSchedules, observeUses } from '@alcove/host/for-tools';
import type { PluginInfo, PluginSource, TraceEvent, TraceKind } from '@alcove/host/public';
import type { Drawing, MountedView } from '@alcove/host/views/contract';
import { messageOf, quote } from '@alcove/protocol';
import { type AllowOptions, grantOf } from '../../allow.ts';
import { describeFailure } from '../../output.ts';
import type { Action, BuildInfo, Config, Finding, Plan, SessionEvent, SessionState } from '../messages.ts';
import { emit, request } from './actions.ts';
import { SessionLog } from './log.ts';
import { isFromStandIns, type StandIns } from './stand-ins.ts';
import { hintsFor, stateOf } from './state.ts';
import { WatchedStorage } from './storage.ts';
import { Report, startTask, type Task, type Write } from './task.ts';
import { SessionViews } from './views.ts';

/** What differs between the server and a page. */
export interface SessionPlace {
  allowed: AllowOptions;
  /** The plugins of `--with`. */
  others: PluginSource[];
  /** A host's services are fixed, so it is called again whenever the stand-ins change. */
  createHost(options: HostOptions): RootHost;
  archive(revision: number): Promise<Uint8Array>;
  standIns(file: string, revision: number): Promise<StandIns>;
  /** Writes to the terminal. */
  print(text: string): void;
  report(finding: Finding): void;
}

const SUBJECTS: Partial<Record<TraceKind, string>> = {
  command: 'The command',
  hook: 'A handler of',
  route: 'The route',
};

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** The plugin under development, in its host. */
export class Session {
  readonly #place: SessionPlace;
  readonly #listeners = new Set<(event: SessionEvent) => void>();
  readonly #log: SessionLog;
  readonly #views: SessionViews;
  readonly #storage = new WatchedStorage((listing) => this.#tell({ kind: 'storage', ...listing }));
  readonly #problems = { start: '', standIns: '' };
  /** The newest revisions that have been tried. */
  readonly #tried: { build?: number | undefined; standIns?: number | undefined } = {};
  #host: RootHost;
  #standIns: StandIns | undefined;
  #standInFile = '';
  #config: Config = {};
  #name: string | undefined;
  /** The services that the newest build requests, also if it has failed for want of one. */
  #requested: string[] = [];
  #hints: string[] = [];
  #stateIsDue = false;

  /** It rejects if the plugins of `--with` cannot be loaded. */
  static async open(place: SessionPlace): Promise<Session> {
    const session = new Session(place);
    try {
      await session.#host.loadPlugins(place.others);
    } catch (error) {
      await session.close();
      throw error;
    }
    return session;
  }

  private constructor(place: SessionPlace) {
    this.#place = place;
    this.#log = new SessionLog(place.allowed, place.print, (line) => this.#tell(line));
    this.#views = new SessionViews(this.#log);
    this.#host = this.#newHost(place.print);
  }

  /** Tells `listener` what has happened so far, and then what happens. */
  subscribe(listener: (event: SessionEvent) => void): () => void {
    listener({ kind: 'state', state: this.#state() });
    listener({ kind: 'storage', ...this.#storage.listing });
    for (const line of this.#log.lines) listener(line);
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Brings the host in line with the plan. A call must wait for the one before. */
  async follow({ builds, standIns, config }: Plan): Promise<void> {
    const configChanged = !isSame(config, this.#config);
    this.#config = config;
    const hostIsNew = await this.#followStandIns(standIns);
    if (configChanged && this.#plugin()) {
      await this.#layConfig(config).catch((error) => this.#log.failure(this.#name, 'Its `configure`', error));
    }
    if (hostIsNew || builds[0]?.revision !== this.#tried.build) await this.#start(builds);
    const hints = hintsFor(this.#host, this.#requested, standIns.file);
    for (const hint of hints) if (!this.#hints.includes(hint)) this.#say(hint);
    this.#hints = hints;
    this.#publishState();
  }

  perform(action: Action, write: Write): Task {
    const task = startTask(
      (signal) => this.#act(action, signal),
      (text) => write(this.#log.reword(text)),
    );
    return { ...task, done: task.done.then((failure) => failure && this.#log.reword(failure)) };
  }

  mount(key: number, props: unknown, listener: (drawing: Drawing) => unknown): MountedView | undefined {
    return this.#views.mount(this.#host, key, props, listener);
  }

  /** Logs an error that nothing has caught, if it comes from stand-ins, as from a timer of theirs. Returns whether it does. */
  takeUncaught(error: unknown): boolean {
    if (!isFromStandIns(error)) return false;
    this.#log.failure(undefined, 'The stand-ins', this.#standIns?.describe(error) ?? error);
    return true;
  }

  async close(): Promise<void> {
    await this.#host.shutdown();
    this.#storage.close();
  }

  /** `print` gets what the host warns of while it is made, before the log can follow it: a slip in `--allow`. */
  #newHost(print?: SessionPlace['print']): RootHost {
    const services = Object.entries(this.#standIns?.services ?? {});
    let warn = print;
    const host = this.#place.createHost({
      grant: grantOf(this.#place.allowed),
      providers: services.map(([provide, useValue]) => ({ provide, useValue })),
      storage: this.#storage.adapter,
      logger: { warn: (line) => warn?.(line) },
      onError: 'throw',
      stacks: true,
    });
    warn = undefined;
    this.#log.follow(host);
    // Routes and services are traced only for a listener that asks for tenants too.
    host.trace.subscribe((event) => 'error' in event && this.#logFailure(event), { tenants: true });
    const publish = (): void => this.#publishState();
    host.plugins.subscribe(publish);
    host.commands.subscribe(publish);
    observeSchedules(host, publish);
    const slots = new Set<string>();
    observeUses(host, (_plugin, capability, target) => {
      if (capability === 'hooks.on' || capability === 'routes') publish();
      if (capability !== 'views' || slots.has(target)) return;
      slots.add(target);
      host.views.subscribe(target, publish);
    });
    return host;
  }

  #logFailure({ kind, name, plugin, caller, error }: TraceEvent<TraceKind>): void {
    if (kind === 'service' && plugin === undefined && this.#standIns)
      return this.#log.failure(undefined, `The stand-in ${quote(name)}`, this.#standIns.describe(error));
    // A plugin that runs a command gets its error, and may expect it. "Stop" on the page is no failure either.
    const isExpected =
      (kind === 'command' && caller !== undefined) || (error as Error | undefined)?.name === 'AbortError';
    if (SUBJECTS[kind] && !isExpected) this.#log.failure(plugin, `${SUBJECTS[kind]} ${quote(name)}`, error);
  }

  /** Resolves to whether the host has been replaced. Stand-ins that fail leave the last good ones in place. */
  async #followStandIns({ file, revisions }: Plan['standIns']): Promise<boolean> {
    this.#standInFile = file;
    if (revisions[0] === this.#tried.standIns) return false;
    this.#tried.standIns = revisions[0];
    this.#problems.standIns = '';
    let next = revisions.length > 0 ? this.#standIns : undefined;
    for (const revision of revisions) {
      if (revision === next?.revision) break;
      const loaded = await this.#place.standIns(file, revision).catch((error) => {
        this.#problems.standIns ||= this.#say(`The stand-ins failed ${messageOf(error)}`);
      });
      this.#place.report({ kind: 'tried', what: 'standIns', revision, works: loaded !== undefined });
      if (!loaded) continue;
      next = loaded;
      break;
    }
    if (next === this.#standIns) return false;
    await this.#host.shutdown();
    this.#standIns = next;
    this.#host = this.#newHost();
    await this.#host.loadPlugins(this.#place.others);
    const names = Object.keys(next?.services ?? {});
    this.#say(
      names.length > 0
        ? `${file} stands in for ${names.map(quote).join(', ')}.`
        : 'There are no stand-ins now.',
    );
    return true;
  }

  /** A build that fails to start leaves the last good one running, or has that started in its place. */
  async #start(builds: BuildInfo[]): Promise<void> {
    const [newest] = builds;
    this.#tried.build = newest?.revision;
    for (const build of builds) {
      const failure = await this.#replace(build).catch((error) => this.#log.reword(describeFailure(error)));
      this.#place.report({
        kind: 'tried',
        what: 'build',
        revision: build.revision,
        works: failure === undefined,
      });
      if (build === newest) {
        this.#problems.start = failure ?? '';
        this.#requested = build.services;
        this.#say(failure ?? `${quote(build.name)} is up to date.`);
      } else if (failure === undefined)
        this.#say(`The last good version of ${quote(build.name)} runs instead.`);
      if (failure === undefined || this.#plugin()?.status === 'active') return;
    }
  }

  async #replace({ name, revision }: BuildInfo): Promise<undefined> {
    const [host, running] = [this.#host, this.#plugin()];
    const archive = await this.#place.archive(revision);
    // A command that is still running, or a stream that the page is showing, must not hold up a save.
    if (running?.name === name && running.status === 'active')
      await host.reloadPlugin(name, archive, { drainMs: 0 });
    else {
      if (running) await host.unloadPlugin(running.name);
      await host.loadPlugins(archive);
      this.#name = name;
      this.#storage.show(host, name);
      await this.#layConfig(this.#config);
      await host.bootstrapAllAtRoot();
    }
    await host.activatePlugin(name);
  }

  async #act(action: Action, signal: AbortSignal): Promise<unknown> {
    const host = this.#host;
    if (action.kind === 'run') return host.commands.with({ signal }).run(action.id, ...action.args);
    if (action.kind === 'emit') return emit(host, action, signal);
    if (action.kind === 'request') return request(host, action, signal);
    if (action.kind === 'configure') return this.#configure(action.config);
    const storage = host.storage(this.#loaded().name);
    await (action.kind === 'delete' ? storage.delete(action.key) : storage.clear());
    return new Report('');
  }

  /** Only what differs from the manifest is kept, so that a later change to the rest of the manifest's config counts. */
  async #configure(whole: Config = {}): Promise<Report> {
    const { name, manifest } = this.#loaded();
    const config = Object.fromEntries(
      Object.entries(whole).filter(([key, value]) => !isSame(value, manifest.config[key])),
    );
    await this.#layConfig(config).catch((error) => {
      this.#log.failure(name, 'Its `configure`', error);
      throw error;
    });
    this.#config = config;
    this.#place.report({ kind: 'configured', config });
    return new Report(Object.keys(config).length > 0 ? 'Applied.' : "The config is the manifest's.");
  }

  #layConfig(config: Config): Promise<void> {
    return this.#host.configurePlugin(this.#loaded().name, config, { replace: true });
  }

  #plugin(): PluginInfo | undefined {
    return this.#name === undefined ? undefined : this.#host.plugins.get(this.#name);
  }

  #loaded(): PluginInfo {
    const plugin = this.#plugin();
    if (!plugin) throw new Error('No plugin is loaded.');
    return plugin;
  }

  #state(): SessionState {
    const [host, plugin, { start, standIns }] = [this.#host, this.#plugin(), this.#problems];
    const failure = start || (plugin?.error ? this.#log.reword(describeFailure(plugin.error)) : '');
    return {
      plugin: plugin && stateOf(host, plugin),
      problems: [failure, standIns].filter(Boolean),
      hints: this.#hints,
      commands: host.commands.list().map(({ id, title }) => ({ id, title })),
      views: this.#views.list(host),
      schedules: host.schedules.list(),
      standIns: { file: this.#standInFile, names: Object.keys(this.#standIns?.services ?? {}) },
    };
  }

  /** Changes that are made together are told once. */
  #publishState(): void {
    if (this.#stateIsDue) return;
    this.#stateIsDue = true;
    queueMicrotask(() => {
      this.#stateIsDue = false;
      if (this.#listeners.size > 0) this.#tell({ kind: 'state', state: this.#state() });
    });
  }

  #tell(event: SessionEvent): void {
    for (const listener of this.#listeners) listener(event);
  }

  /** Prints a message of the command's own, and returns it. */
  #say(text: string): string {
    this.#place.print(`alcove: ${text}`);
    return text;
  }
}
