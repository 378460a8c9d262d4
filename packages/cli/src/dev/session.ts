// It runs on the server for an isolate, and on the page for the browser's sandboxes.
import type { RootHost } from '@alcove/host';
import type { ViewInfo } from '@alcove/host/public';
import { describeFailure } from '../output.ts';
import { requestsOf } from '../plain-words.ts';
import type { DevLine, DevState, SessionEvent } from './messages.ts';

const KEPT_LINES = 500;

/** The plugin under development, in its host. */
export class Session {
  readonly host: RootHost;
  readonly #print: (line: string) => void;
  readonly #listeners = new Set<(event: SessionEvent) => void>();
  readonly #lines: DevLine[] = [];
  readonly #keys = new WeakMap<ViewInfo, number>();
  readonly #slots = new Set<string>();
  #lastKey = 0;
  #name: string | undefined;
  #problem = '';

  /** `print` writes to the terminal. */
  constructor(host: RootHost, print: (line: string) => void) {
    this.host = host;
    this.#print = print;
    host.logs.subscribe(({ plugin = 'alcove', level, message, time }) =>
      this.#note({ kind: 'log', label: level, plugin, text: message, time }),
    );
    host.hooks.on('plugin:refused', ({ plugin, code, message }) =>
      this.#note({ kind: 'refusal', label: code, plugin, text: message, time: Date.now() }),
    );
    host.plugins.subscribe(() => this.#publishState());
    host.commands.subscribe(() => this.#publishState());
  }

  /** Tells `listener` what has happened so far, and then what happens. */
  subscribe(listener: (event: SessionEvent) => void): () => void {
    for (const event of [{ kind: 'state', state: this.#state() } as const, ...this.#lines]) listener(event);
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  view(key: number): ViewInfo | undefined {
    return this.host.views.list().find((view) => this.#keys.get(view) === key);
  }

  /** A build that fails to start leaves the last good one running. */
  async load(name: string, archive: Uint8Array): Promise<void> {
    try {
      await this.#replace(name, archive);
      this.#problem = '';
      this.#print(`alcove: "${name}" is up to date.`);
    } catch (error) {
      this.#problem = describeFailure(error);
      this.#print(`alcove: ${this.#problem}`);
    }
    this.#publishState();
  }

  async #replace(name: string, archive: Uint8Array): Promise<void> {
    const running = this.#name === undefined ? undefined : this.host.plugins.get(this.#name);
    if (running?.name === name && running.status === 'active') await this.host.reloadPlugin(name, archive);
    else {
      if (running) await this.host.unloadPlugin(running.name);
      await this.host.loadPlugins(archive);
      this.#name = name;
      await this.host.bootstrapAllAtRoot();
    }
    await this.host.activatePlugin(name);
  }

  #state(): DevState {
    const plugin = this.#name === undefined ? undefined : this.host.plugins.get(this.#name);
    const views = this.host.views.list().map((view) => {
      if (!this.#keys.has(view)) this.#keys.set(view, ++this.#lastKey);
      const { slot, id, plugin, title } = view;
      return { key: this.#keys.get(view) as number, slot, id, plugin, title };
    });
    return {
      plugin: plugin && {
        name: plugin.name,
        version: plugin.manifest.version,
        status: plugin.status,
        requests: requestsOf(plugin.manifest),
      },
      problem: this.#problem || (plugin?.error ? describeFailure(plugin.error) : ''),
      commands: this.host.commands.list().map(({ id, title }) => ({ id, title })),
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

  #note(line: DevLine): void {
    if (this.#lines.push(line) > KEPT_LINES) this.#lines.shift();
    for (const listener of this.#listeners) listener(line);
  }
}
