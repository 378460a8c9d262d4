import { LazyPart } from '@alcove/protocol/lazy-part';
import { after } from '../../calls/cancellation.ts';
import type { GeneratedModule } from './bundler.ts';
import type { PluginFiles } from './files.ts';
import type { Place, SourceMap } from './source-map.ts';

const sourceMaps = new LazyPart('source maps', 'sourceMapOf', () => import('./source-map.ts'));

// Maps are read on the host's own thread, and a decoded one takes many times its size.
const MAX_MAP_LENGTH = 32 * 1024 * 1024;

const PLACE = /^(\(?)(.+):(\d{1,9}):(\d{1,9})([),]*)$/;
/** A frame, and the brace with which a logged error's fields begin. */
const FRAME = /^( +at .*(?::\d{1,9}|[)>]))(,| \{.*)?$/;
/** A place at the start of a message's text, which is JSON. */
const PLACE_IN_MESSAGE = /^([^\s"\\]+):(\d{1,9}):(\d{1,9})/;
/** A message is searched for this many places, each of this length. */
const MAX_PLACES = 1000;
const MAX_PLACE_LENGTH = 1000;
/** A sandbox that puts code before a module's first line says how much, after its URL. */
const SHIFT = /#alcove-shift=(\d+)$/;

interface Script {
  /** The file that it stands for, or nothing for code that the host has generated. */
  file: string | undefined;
  shift?: number;
  lines?: number;
  /** Reads its map from the plugin's folder. It is set until that has begun. */
  fetchMap?: (() => Promise<void>) | undefined;
  /** Set while stacks wait for that. */
  fetching?: Promise<void> | undefined;
  map?: SourceMap;
  /** The text of a map that a bundler has made. */
  bundleMap?: string | undefined;
}

/** Rewrites stack traces so that they name one plugin's own files, and nothing else. */
export class Stacks {
  readonly #files: PluginFiles;
  readonly #scripts = new Map<string, Script>();
  readonly #decoded = { length: 0 };
  /** How many maps have not been asked for yet, or are being waited for. */
  #outstanding = 0;

  constructor(files: PluginFiles) {
    this.#files = files;
  }

  /** Notes a file of the plugin's, and the map that it names. One that cannot be read is done without. */
  async addFile(url: string, source: string): Promise<void> {
    if (this.#scripts.has(url)) return;
    const script: Script = { file: url };
    this.#scripts.set(url, script);
    const [, link] =
      /^\/[/*][#@] sourceMappingURL=(\S+)\s*(?:\*\/\s*)?$/.exec(
        source.slice(source.lastIndexOf('sourceMappingURL=') - 4),
      ) ?? [];
    // A package's maps would double what has to be read.
    if (!link || url.includes('/node_modules/')) return;
    try {
      if (link.startsWith('data:')) return await this.#addMap(script, link, url);
      const target = new URL(link, url);
      if (!this.#files.owns(target)) return;
      const path = this.#files.pathOf(target);
      if (!this.#files.owns(new URL(url)))
        return await this.#addMap(script, await this.#files.settings(path), target.href);
      script.fetchMap = async () =>
        this.#addMap(script, await this.#files.sourceMap(path, { url, source }), target.href);
      this.#outstanding++;
    } catch {}
  }

  /** Notes a name that stands for a file as it is. */
  addName(file: string): void {
    this.#scripts.set(file, { file });
  }

  /** Notes a module that a bundler has made. */
  async addGenerated(url: string, { map, wraps }: GeneratedModule): Promise<void> {
    const script: Script = { file: undefined, ...wraps, bundleMap: map };
    this.#scripts.set(url, script);
    await this.#addMap(script, map, url);
  }

  bundleMapOf(url: string): string | undefined {
    return this.#scripts.get(url)?.bundleMap;
  }

  /**
   * Reads the maps of the places that a plugin's message names, if it has to. Each map is asked for once, and waited
   * for up to `waitMs`. One that comes later serves later stacks.
   */
  fetchMapsFor(message: string, waitMs: number): Promise<unknown> | undefined {
    if (this.#outstanding === 0) return undefined;
    const waits = new Set<Promise<void>>();
    const { base } = this.#files;
    let at = message.indexOf(base);
    for (let count = 0; at >= 0 && count < MAX_PLACES; count++, at = message.indexOf(base, at + 1)) {
      const [, url, line, column] = PLACE_IN_MESSAGE.exec(message.slice(at, at + MAX_PLACE_LENGTH)) ?? [];
      const place = url && this.#inFile({ url, line: Number(line), column: Number(column) });
      const script = place && this.#scripts.get(place.url);
      const wait = script && this.#fetch(script, waitMs);
      if (wait) waits.add(wait);
    }
    return waits.size > 0 ? Promise.all(waits) : undefined;
  }

  /** `text` is a stack, or a log entry that may hold some. */
  readonly readable = (text: string): string => {
    if (!text.includes('  at ')) return text;
    let result = '';
    // A stack has few frames, so those past this many lines are in something else.
    const lines = text.split('\n', 1000);
    for (const line of lines) {
      const [, frame, rest = ''] = (line.length < 4000 && FRAME.exec(line)) || [];
      const kept = frame === undefined ? line : this.#frame(frame);
      result += kept === undefined ? rest : `\n${kept}${rest}`;
    }
    return result.replace(/^\n/, '') + text.slice(lines.join('\n').length);
  };

  #fetch(script: Script, waitMs: number): Promise<void> | undefined {
    const { fetchMap } = script;
    if (!fetchMap) return script.fetching;
    script.fetchMap = undefined;
    script.fetching = new Promise<void>((resolve) => {
      const clearTimer = after(waitMs, resolve);
      fetchMap()
        .then(resolve, () => resolve())
        .finally(clearTimer);
    }).then(() => {
      script.fetching = undefined;
      this.#outstanding--;
    });
    return script.fetching;
  }

  async #addMap(script: Script, text: string | undefined, url: string): Promise<void> {
    if (!text || text.length > MAX_MAP_LENGTH) return;
    script.map = (await sourceMaps.load()).sourceMapOf(text, url, this.#decoded);
  }

  #frame(frame: string): string | undefined {
    let own = frame.includes('wasm-function[');
    const words = frame.split(' ').map((word) => {
      const [, before, url, line, column, after] = PLACE.exec(word) ?? [];
      const place = url && this.#origin({ url, line: Number(line), column: Number(column) });
      own ||= !!place;
      return place ? `${before}${place.url}:${place.line}:${place.column}${after}` : word;
    });
    return own ? words.join(' ') : undefined;
  }

  #origin(place: Place): Place | undefined {
    const inFile = this.#inFile(place);
    return inFile && (this.#scripts.get(inFile.url)?.map?.(inFile) ?? inFile);
  }

  /** The place in one of the plugin's files that a place in a running module stands for. */
  #inFile({ url, line, column }: Place): Place | undefined {
    const script = this.#scripts.get(url.replace(SHIFT, ''));
    if (!script || line > (script.lines ?? line)) return undefined;
    if (line === 1) column -= Number(SHIFT.exec(url)?.[1] ?? 0) + (script.shift ?? 0);
    const inFile = script.file ? { url: script.file, line, column } : script.map?.({ url, line, column });
    if (!inFile || inFile.url.startsWith('alcove:') || inFile.column < 1) return undefined;
    return inFile;
  }
}
