import { Host, type Manifest, memoryStorage } from '@alcove/platform-node';
import { printable, quote } from '@alcove/protocol';
import { type AllowOptions, grantOf } from '../allow.ts';
import { archiveOf } from '../building/archive.ts';
import { buildPlugin } from '../building/build.ts';
import { describeFailure, stderrLogger } from '../output.ts';
import type { BuildState, SandboxName } from './messages.ts';
import { archivesOf } from './other-plugins.ts';
import { Session } from './session.ts';

export interface ProjectOptions extends AllowOptions {
  with?: string[];
  sandbox?: SandboxName;
}

/** The plugin's folder, its last good build, and the sandbox that runs it. */
export class Project {
  /** Set while the plugin runs in an isolate. Otherwise each open page runs it. */
  session: Session | undefined;
  /** The plugins of `--with`, once a page needs them. */
  others: Uint8Array[] | undefined;
  built: { manifest: Manifest; archive: Uint8Array; warnings: string[]; revision: number } | undefined;
  readonly #folder: string;
  readonly #with: string[];
  readonly #allowed: AllowOptions;
  readonly #listeners = new Set<(build: BuildState) => void>();
  #chosen: SandboxName | undefined;
  #sandbox: SandboxName;
  #problem = '';
  #changing: Promise<void> = Promise.resolve();

  constructor(folder: string, { allow, allowAll = allow === undefined, ...options }: ProjectOptions) {
    this.#folder = folder;
    this.#with = options.with ?? [];
    this.#allowed = { ...(allow && { allow }), allowAll };
    // A wrong `--allow` ends the command, also where only a page would use it.
    grantOf(this.#allowed);
    this.#chosen = options.sandbox;
    this.#sandbox = options.sandbox ?? 'isolate';
  }

  /** Tells `listener` of the build now, and after each change. */
  subscribe(listener: (build: BuildState) => void): () => void {
    listener(this.#state());
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** A build that fails leaves the last good one running. It rejects if the plugins of `--with` cannot be loaded. */
  rebuild(): Promise<void> {
    return this.#change(async () => {
      const fresh = await this.#build();
      await this.#prepare(this.#chosen ?? (this.built?.manifest.capabilities.dom ? 'iframe' : 'isolate'));
      if (fresh) await this.#run();
    });
  }

  choose(sandbox: SandboxName): Promise<void> {
    return this.#change(async () => {
      if (sandbox === this.#sandbox) return;
      await this.#prepare(sandbox);
      this.#chosen = sandbox;
      await this.#run();
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#changing;
    await this.session?.host.shutdown();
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
      const { manifest, files, warnings } = await buildPlugin(this.#folder);
      for (const warning of warnings) console.error(`alcove: ${printable(warning)}`);
      const revision = (this.built?.revision ?? 0) + 1;
      this.built = { manifest, archive: await archiveOf(files), warnings, revision };
      this.#problem = '';
    } catch (error) {
      this.#problem = describeFailure(error);
      console.error(`alcove: ${this.#problem}`);
    }
    return this.#problem === '';
  }

  async #prepare(sandbox: SandboxName): Promise<void> {
    if (sandbox === 'isolate') this.session ??= await this.#newSession();
    else {
      this.others ??= await archivesOf(this.#with);
      await this.session?.host.shutdown();
      this.session = undefined;
    }
    this.#sandbox = sandbox;
  }

  async #newSession(): Promise<Session> {
    const grant = grantOf(this.#allowed);
    const host = new Host({ grant, storage: memoryStorage(), logger: stderrLogger, onError: 'throw' });
    const session = new Session(host, (line) => console.error(line));
    try {
      await host.loadPlugins(this.#with);
    } catch (error) {
      await host.shutdown();
      throw error;
    }
    return session;
  }

  async #run(): Promise<void> {
    if (!this.built) return;
    const { manifest, archive } = this.built;
    if (this.session) return this.session.load(manifest.name, archive);
    console.error(
      `alcove: ${quote(manifest.name)} is built. It runs in ${this.#sandbox === 'worker' ? 'a worker' : 'an iframe'} while the page is open.`,
    );
  }

  #state(): BuildState {
    const { built } = this;
    const warnings = [...(built?.warnings ?? [])];
    if (built?.manifest.capabilities.dom && this.#sandbox !== 'iframe')
      warnings.push(
        'The plugin requests "dom", and only an iframe has a document. Choose that sandbox to see its frame.',
      );
    return {
      ...this.#allowed,
      sandbox: this.#sandbox,
      plugin: built && { name: built.manifest.name, revision: built.revision },
      others: this.others?.length ?? 0,
      problem: this.#problem,
      warnings,
    };
  }
}
