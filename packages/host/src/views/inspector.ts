import { AlcoveError, denialHint, quote } from '@alcove/protocol';
import { checkTree } from './check.ts';
import type { ViewTree } from './contract.ts';
import { ViewFiles } from './files.ts';
import type { RegisteredView, ViewOwner } from './owner.ts';

/** A mistake is told once for each view, not once for each drawing. */
const MOST_WARNINGS = 20;

/** Checks one view's trees against its plugin's limits and grant, and adds the readers of its files. */
export class Inspector {
  readonly plugin: ViewOwner | undefined;
  readonly #view: RegisteredView;
  readonly #files: ViewFiles | undefined;
  readonly #warned = new Set<string>();

  constructor(view: RegisteredView) {
    this.#view = view;
    this.plugin = view.owner;
    this.#files = view.owner && new ViewFiles(view.owner, view.host.network);
  }

  check(tree: unknown, handler: (value: unknown) => unknown): ViewTree {
    try {
      return checkTree(tree, {
        slot: this.#view.slot,
        plugin: this.plugin?.name,
        limits: this.plugin?.version.limits ?? { viewNodes: Infinity, viewCharacters: Infinity },
        defined: this.#view.defined,
        handler,
        complete: (node) => this.#complete(node),
        warn: (message) => {
          if (this.#warned.size >= MOST_WARNINGS || this.#warned.has(message)) return;
          this.#warned.add(message);
          this.log('warn', message);
        },
      });
    } finally {
      this.#files?.forgetUnused();
    }
  }

  log(level: 'warn' | 'error', message: string): void {
    (this.plugin?.log ?? this.#view.host.logs).write(level, message);
  }

  close(): void {
    this.#files?.forgetUnused();
  }

  #complete(node: ViewTree): void {
    const files = this.#files;
    // The application's own views may show any image.
    if (node.type === 'image')
      node.load = files?.reader('image', node.src as string) ?? (async () => node.src);
    if (node.type !== 'frame') return;
    const { plugin } = this;
    if (!plugin || !files) throw new AlcoveError('CONTRACT', 'Only a plugin has a frame to show.');
    if (plugin.version.permissions.granted.dom !== true) throw this.#refuseFrame(plugin);
    const readers = ((node.stylesheets ?? []) as string[]).map((src) => files.reader('stylesheet', src));
    node.load = () => Promise.all(readers.map((read) => read().catch(() => '')));
    node.surface = this.#view.surface;
  }

  #refuseFrame({ name: plugin, version }: ViewOwner): AlcoveError {
    const { host, slot } = this.#view;
    const reason = host.hasDom
      ? denialHint(version.manifest.name, 'dom', version.manifest.capabilities.dom === true)
      : 'No sandbox of this host has a document.';
    const message = `${quote(plugin)} may not show a frame. ${reason}`;
    const code = 'CAPABILITY_DENIED';
    host.onRefusal({ plugin, capability: 'dom', target: slot, code, message });
    return new AlcoveError(code, message, { plugin });
  }
}
