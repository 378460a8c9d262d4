import { Host, memoryStorage, type ViewInfo } from '@alcove/platform-node';
import { printable } from '@alcove/protocol';
import { type AllowOptions, grantOf } from '../allow.ts';
import { archiveOf } from '../building/archive.ts';
import { buildPlugin } from '../building/build.ts';
import { describeFailure, stderrLogger } from '../output.ts';
import type { DevEvent, DevState } from './messages.ts';

export interface SessionOptions extends AllowOptions {
  with?: string[];
}

const KEPT_LINES = 500;

/** The plugin under development, in its host. */
export class Session {
  readonly host: Host;
  readonly #folder: string;
  readonly #listeners = new Set<(event: DevEvent) => void>();
  readonly #lines: DevEvent[] = [];
  readonly #keys = new WeakMap<ViewInfo, number>();
  readonly #slots = new Set<string>();
  #lastKey = 0;
  #name: string | undefined;
  #problem = '';
  #building: Promise<void> = Promise.resolve();

  constructor(folder: string, { allow, allowAll = allow === undefined }: SessionOptions) {
    this.#folder = folder;
    this.host = new Host({
      grant: grantOf({ allow, allowAll }),
      storage: memoryStorage(),
      logger: stderrLogger,
      onError: 'throw',
    });
    this.host.logs.subscribe(({ plugin = 'alcove', level, message }) =>
      this.#note('log', `${level} [${plugin}] ${message}`),
    );
    this.host.hooks.on('plugin:refused', ({ code, message }) => this.#note('refusal', `${code} ${message}`));
    this.host.plugins.subscribe(() => this.#publishState());
    this.host.commands.subscribe(() => this.#publishState());
  }

  /** Tells `listener` what has happened so far, and then what happens. */
  subscribe(listener: (event: DevEvent) => void): () => void {
    for (const event of [{ kind: 'state', state: this.#state() } as const, ...this.#lines]) listener(event);
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  view(key: number): ViewInfo | undefined {
    return this.host.views.list().find((view) => this.#keys.get(view) === key);
  }

  /** A build that fails leaves the last good one running. */
  rebuild(): Promise<void> {
    this.#building = this.#building.then(async () => {
      try {
        await this.#load();
        this.#problem = '';
        console.error(`alcove: "${this.#name}" is up to date.`);
      } catch (error) {
        this.#problem = describeFailure(error);
        console.error(`alcove: ${this.#problem}`);
      }
      this.#publishState();
    });
    return this.#building;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#building;
    await this.host.shutdown();
  }

  async #load(): Promise<void> {
    const { manifest, files, warnings } = await buildPlugin(this.#folder);
    for (const warning of warnings) console.error(`alcove: ${printable(warning)}`);
    const archive = await archiveOf(files);
    const running = this.#name === undefined ? undefined : this.host.plugins.get(this.#name);
    if (running?.name === manifest.name && running.status === 'active')
      await this.host.reloadPlugin(manifest.name, archive);
    else {
      if (running) await this.host.unloadPlugin(running.name);
      await this.host.loadPlugins(archive);
      this.#name = manifest.name;
      await this.host.bootstrapAllAtRoot();
    }
    await this.host.activatePlugin(manifest.name);
  }

  #state(): DevState {
    const plugin = this.#name === undefined ? undefined : this.host.plugins.get(this.#name);
    const views = this.host.views.list().map((view) => {
      if (!this.#keys.has(view)) this.#keys.set(view, ++this.#lastKey);
      const { slot, id, plugin, title } = view;
      return { key: this.#keys.get(view) as number, slot, id, plugin, title };
    });
    return {
      title: plugin ? `${plugin.name} ${plugin.manifest.version}: ${plugin.status}` : 'No plugin is loaded',
      problem: this.#problem || (plugin?.error ? describeFailure(plugin.error) : ''),
      commands: this.host.commands.list().map(({ id }) => id),
      views,
    };
  }

  #publishState(): void {
    const state = this.#state();
    for (const listener of this.#listeners) listener({ kind: 'state', state });
    for (const { slot } of state.views) {
      if (this.#slots.has(slot)) continue;
      this.#slots.add(slot);
      this.host.views.subscribe(slot, () => this.#publishState());
    }
  }

  #note(kind: 'log' | 'refusal', text: string): void {
    if (this.#lines.push({ kind, text }) > KEPT_LINES) this.#lines.shift();
    for (const listener of this.#listeners) listener({ kind, text });
  }
}
