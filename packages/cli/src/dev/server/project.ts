import { type Manifest, printable, quote } from '@alcove/protocol';
import { type AllowOptions, grantOf } from '../../allow.ts';
import { archiveOf } from '../../building/archive.ts';
import { buildPlugin } from '../../building/build.ts';
import { type Debugging, debuggingOf, type InspectOptions } from '../../debugging.ts';
import { describeFailure } from '../../output.ts';
import type { Config, Finding, ProjectState, SandboxName, StandInBundle } from '../messages.ts';
import type { Session } from '../session/session.ts';
import { openIsolateSession } from './isolate-session.ts';
import { archivesOf } from './other-plugins.ts';
import { Revisions } from './revisions.ts';
import { StandInFile } from './stand-in-file.ts';

export interface ProjectOptions extends AllowOptions, InspectOptions {
  with?: string[];
  sandbox?: SandboxName;
  services?: string;
}

interface Build {
  manifest: Manifest;
  archive: Uint8Array;
  /** The files of the plugin's folder that are in it. */
  paths: Set<string>;
  warnings: string[];
}

/** The plugin's folder, its builds, and the sandbox that runs them. */
export class Project {
  /** Set while the plugin runs in an isolate. Otherwise each open page runs it. */
  session: Session | undefined;
  /** The plugins of `--with`, once a page needs them. */
  others: Uint8Array[] | undefined;
  readonly #builds = new Revisions<Build>();
  readonly #standIns: StandInFile;
  readonly #folder: string;
  readonly #with: string[];
  readonly #allowed: AllowOptions;
  readonly #listeners = new Set<(state: ProjectState) => void>();
  readonly #inspect: InspectOptions;
  /** With `--inspect`, from the first time that an isolate is used. */
  #debugging: Debugging | undefined;
  #chosen: SandboxName | undefined;
  #sandbox: SandboxName;
  #config: Config = {};
  #problem = '';
  #changing: Promise<void> = Promise.resolve();

  constructor(folder: string, { allow, allowAll = allow === undefined, ...options }: ProjectOptions) {
    this.#folder = folder;
    this.#with = options.with ?? [];
    this.#inspect = options;
    this.#allowed = { ...(allow && { allow }), allowAll };
    // A wrong `--allow` ends the command, also where only a page would use it.
    grantOf(this.#allowed);
    this.#chosen = options.sandbox;
    this.#sandbox = options.sandbox ?? 'isolate';
    this.#standIns = new StandInFile(folder, options.services, () => {
      this.#change(() => this.#run()).catch((error) => console.error(`alcove: ${describeFailure(error)}`));
    });
  }

  /** Tells `listener` of the project now, and after each change. */
  subscribe(listener: (state: ProjectState) => void): () => void {
    listener(this.#state());
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  archive(revision: number): Uint8Array | undefined {
    return this.#builds.get(revision)?.archive;
  }

  standIns(revision: number): StandInBundle | undefined {
    return this.#standIns.bundles.get(revision);
  }

  /** A build that fails leaves the last good one running. It rejects if the plugins of `--with` cannot be loaded. */
  rebuild(): Promise<void> {
    return this.#change(async () => {
      const fresh = await this.#build();
      await this.#prepare(
        this.#chosen ?? (this.#builds.newest?.manifest.capabilities.dom ? 'iframe' : 'isolate'),
      );
      await this.#run();
      if (fresh) this.#sayWhereItRuns();
    });
  }

  choose(sandbox: SandboxName): Promise<void> {
    return this.#change(async () => {
      if (sandbox === this.#sandbox) return;
      await this.#prepare(sandbox);
      this.#chosen = sandbox;
      await this.#run();
      this.#sayWhereItRuns();
    });
  }

  take(finding: Finding): void {
    if (finding.kind === 'tried')
      return (finding.what === 'build' ? this.#builds : this.#standIns.bundles).note(
        finding.revision,
        finding.works,
      );
    this.#config = finding.config;
    // Each page that has a host of its own follows.
    this.#change(async () => {});
  }

  /** Lets a paused plugin go on. */
  async detachDebuggers(): Promise<void> {
    await this.#debugging?.[Symbol.asyncDispose]();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#standIns.close();
    await this.#changing;
    await this.session?.close();
  }

  #change(task: () => Promise<void>): Promise<void> {
    const changed = this.#changing.then(task).finally(() => {
      const state = this.#state();
      for (const listener of this.#listeners) listener(state);
    });
    this.#changing = changed.catch(() => {});
    return changed;
  }

  async #build(): Promise<boolean> {
    try {
      const { manifest, files, sources, warnings } = await buildPlugin(this.#folder, { development: true });
      const known = this.#builds.newest?.warnings ?? [];
      for (const warning of warnings)
        if (!known.includes(warning)) console.error(`alcove: ${printable(warning)}`);
      const paths = new Set([...files.keys(), ...sources]);
      this.#builds.add({ manifest, archive: await archiveOf(files), paths, warnings });
      this.#problem = '';
    } catch (error) {
      this.#problem = describeFailure(error);
      console.error(`alcove: ${this.#problem}`);
    }
    return this.#problem === '';
  }

  async #prepare(sandbox: SandboxName): Promise<void> {
    if (sandbox === 'isolate') {
      this.#debugging ??= await debuggingOf(this.#inspect);
      const name = this.#builds.newest?.manifest.name;
      if (name) this.#debugging?.announce([name]);
      this.session ??= await openIsolateSession({
        sandbox: this.#debugging?.sandbox,
        allowed: this.#allowed,
        others: this.#with,
        archive: async (revision) => this.archive(revision) as Uint8Array,
        bundle: (revision) => this.standIns(revision) as StandInBundle,
        report: (finding) => this.take(finding),
      });
    } else {
      this.others ??= await archivesOf(this.#with);
      await this.session?.close();
      this.session = undefined;
    }
    this.#sandbox = sandbox;
  }

  async #run(): Promise<void> {
    const before = this.#standIns.problem;
    await this.#standIns.rebuild(
      this.session ? 'node' : 'browser',
      (path) => this.#builds.newest?.paths.has(path) === true,
    );
    const { problem } = this.#standIns;
    if (problem && problem !== before) console.error(`alcove: ${problem}`);
    await this.session?.follow(this.#state());
  }

  #sayWhereItRuns(): void {
    const name = this.#builds.newest?.manifest.name;
    if (this.session || name === undefined) return;
    const where = this.#sandbox === 'worker' ? 'a worker' : 'an iframe';
    const debug = this.#inspect.inspect ? " Debug it with that page's DevTools." : '';
    console.error(`alcove: ${quote(name)} is built. It runs in ${where} while the page is open.${debug}`);
  }

  #state(): ProjectState {
    const { newest } = this.#builds;
    const warnings = [...(newest?.warnings ?? [])];
    if (newest?.manifest.capabilities.dom && this.#sandbox !== 'iframe')
      warnings.push(
        'The plugin requests "dom", and only an iframe has a document. Choose that sandbox to see its frame.',
      );
    return {
      sandbox: this.#sandbox,
      allowed: this.#allowed,
      inspect: this.#inspect.inspect === true,
      builds: this.#builds.list().map(({ revision, value: { manifest } }) => ({
        name: manifest.name,
        revision,
        services: manifest.capabilities.services ?? [],
      })),
      standIns: this.#standIns.plan,
      config: this.#config,
      others: this.others?.length ?? 0,
      problems: [this.#problem, this.#standIns.problem].filter(Boolean),
      warnings,
    };
  }
}
