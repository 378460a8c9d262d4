import { existsSync, unwatchFile, watchFile } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { messageOf, printable, quote } from '@alcove/protocol';
import type { Plan, StandInBundle } from '../messages.ts';
import { Revisions } from './revisions.ts';
import { bundleStandIns } from './stand-in-bundle.ts';

/** How often a file outside the plugin's folder is looked at. Unlike a watcher, this also sees it come and go. */
const LOOK_MS = 200;

/** The author's file of stand-ins, and its bundles. It runs outside any sandbox, so no folder's file is used unasked. */
export class StandInFile {
  /** Why the last bundling failed. */
  problem = '';
  readonly #folder: string;
  /** The path that `--services` gives. */
  readonly #named: string | undefined;
  readonly #onChange: () => void;
  /** A host on a page and one on Node need different bundles, and each has its own last good one. */
  readonly #bundles = { node: new Revisions<StandInBundle>(), browser: new Revisions<StandInBundle>() };
  readonly #watched = new Set<string>();
  #platform: 'node' | 'browser' = 'node';

  /** `onChange` is for the files that the watcher of the plugin's folder does not see. */
  constructor(folder: string, named: string | undefined, onChange: () => void) {
    this.#folder = resolve(folder);
    this.#named = named;
    this.#onChange = onChange;
  }

  get bundles(): Revisions<StandInBundle> {
    return this.#bundles[this.#platform];
  }

  get plan(): Plan['standIns'] {
    return { file: this.#named ?? '', revisions: this.bundles.list().map(({ revision }) => revision) };
  }

  /** `isInBuild` says whether a path in the plugin's folder is part of the plugin. */
  async rebuild(platform: 'node' | 'browser', isInBuild: (path: string) => boolean): Promise<void> {
    this.#platform = platform;
    const name = this.#named;
    if (name === undefined) return;
    const path = resolve(name);
    this.#watch(path, this.#folder);
    this.problem = '';
    if (!existsSync(path)) {
      for (const bundles of Object.values(this.#bundles)) bundles.clear();
      this.problem = `--services names ${quote(name)}, which does not exist.`;
      return;
    }
    try {
      const [root, file] = await Promise.all([realpath(this.#folder), realpath(path)]);
      // `build` and `pack` do not know what `--services` names.
      if (isInBuild(relative(root, file).replaceAll(sep, '/')))
        throw new Error(
          `in ${quote(name)}: A build of the plugin would include this file. Move it to the folder \`test\`, and do not import it.`,
        );
      const built = await Promise.allSettled([
        bundleStandIns(root, file, 'node'),
        bundleStandIns(root, file, 'browser'),
      ]);
      for (const [index, bundles] of [this.#bundles.node, this.#bundles.browser].entries()) {
        const outcome = built[index];
        if (outcome?.status !== 'fulfilled') continue;
        const { inputs, ...bundle } = outcome.value;
        for (const input of inputs) this.#watch(input, root);
        // Stand-ins that have not changed keep their state through a save of the plugin.
        if (!isDeepStrictEqual(bundle, bundles.newest)) bundles.add(bundle);
      }
      const needed = built[platform === 'node' ? 0 : 1];
      if (needed.status === 'rejected') throw needed.reason;
    } catch (error) {
      this.problem = printable(`The stand-ins failed ${messageOf(error)}`);
    }
  }

  close(): void {
    for (const path of this.#watched) unwatchFile(path, this.#onChange);
  }

  #watch(path: string, root: string): void {
    const inFolder = relative(root, path);
    // That watcher sees neither hidden files nor those above the folder, and both have a name that begins with a dot.
    const isSeen = !isAbsolute(inFolder) && !inFolder.split(sep).some((name) => name.startsWith('.'));
    if (isSeen || inFolder.includes('node_modules') || this.#watched.has(path)) return;
    this.#watched.add(path);
    watchFile(path, { interval: LOOK_MS, persistent: false }, this.#onChange);
  }
}
