import { AlcoveError, denialHint, quote } from '@alcove/protocol';
import type { PluginState } from '../plugins/state.ts';
import type { Entry } from '../registries/entry.ts';
import type { Scope } from '../scope.ts';
import { checkTree } from './check.ts';
import type { ViewTree } from './contract.ts';
import { ViewFiles } from './files.ts';

/** A mistake is told once for each view, not once for each drawing. */
const MOST_WARNINGS = 20;

/** Passes one view's trees on its owner's terms: its limits, its files and its right to a frame. */
export class Inspector {
  readonly plugin: PluginState | undefined;
  readonly #scope: Scope;
  readonly #entry: Entry;
  readonly #files: ViewFiles | undefined;
  readonly #warned = new Set<string>();

  constructor(scope: Scope, entry: Entry) {
    this.#scope = scope;
    this.#entry = entry;
    this.plugin = entry.plugin === undefined ? undefined : scope.plugin(entry.plugin);
    this.#files = this.plugin && new ViewFiles(this.plugin, scope.resources.network);
  }

  check(tree: unknown, handler: (value: unknown) => unknown): ViewTree {
    try {
      return checkTree(tree, {
        slot: this.#entry.key,
        plugin: this.#entry.plugin,
        limits: this.plugin?.version.limits ?? { viewNodes: Infinity, viewCharacters: Infinity },
        defined: (type) => this.#scope.views.defined(type),
        handler,
        complete: (node) => this.#complete(node),
        warn: (message) => {
          if (this.#warned.size >= MOST_WARNINGS || this.#warned.has(message)) return;
          this.#warned.add(message);
          this.log('warn', message);
        },
      });
    } finally {
      this.#files?.turnOver();
    }
  }

  log(level: 'warn' | 'error', message: string): void {
    (this.plugin?.log ?? this.#scope.logs).write(level, message);
  }

  close(): void {
    this.#files?.turnOver();
  }

  #complete(node: ViewTree): void {
    const files = this.#files;
    // The application's own views name what they like.
    if (node.type === 'image')
      node.load = files?.reader('image', node.src as string) ?? (async () => node.src);
    if (node.type !== 'frame') return;
    const { plugin } = this;
    if (!plugin || !files) throw new AlcoveError('CONTRACT', 'Only a plugin has a frame to show.');
    if (plugin.version.permissions.granted.dom !== true) throw this.#refuseFrame(plugin);
    const readers = ((node.stylesheets ?? []) as string[]).map((src) => files.reader('stylesheet', src));
    node.load = () => Promise.all(readers.map((read) => read().catch(() => '')));
    node.surface = plugin.instance?.surface;
  }

  #refuseFrame({ name: plugin, manifest, counts }: PluginState): AlcoveError {
    const reason = this.#scope.resources.sandboxes.some(({ dom }) => dom)
      ? denialHint('dom', manifest.capabilities.dom === true)
      : 'No sandbox of this host has a document.';
    const message = `${quote(plugin)} may not show a frame. ${reason}`;
    const code = 'CAPABILITY_DENIED';
    counts.refusals++;
    this.#scope.hooks.announce('plugin:refused', {
      plugin,
      capability: 'dom',
      target: this.#entry.key,
      code,
      message,
    });
    return new AlcoveError(code, message, { plugin });
  }
}
