import { AlcoveError, type Manifest, quote } from '@alcove/protocol';
import { LazyPart, whenAll } from '@alcove/protocol/lazy-part';
import { type LimitsOption, limitsFor } from '../../limits.ts';
import { fallbackEntry, isFields, MANIFEST_FILES } from '../manifest/other-loaders.ts';
import {
  checkSchedules,
  type ManifestInput,
  parseManifest,
  prepareToRead,
  toManifest,
} from '../manifest/read.ts';
import { loadUncommon } from '../manifest/uncommon-part.ts';
import { readBounded } from './bounded.ts';
import {
  decodePath,
  directoryOf,
  joinPath,
  OutsideFolder,
  overLimit,
  type PluginFolder,
  subfolder,
} from './folder.ts';
import type { LocalPlugin, Locations } from './locations.ts';
import type { PluginInMemory } from './memory.ts';
import type { ArchiveSource, Bytes } from './read-archive.ts';
import { isWebUrl, type TrustedWeb } from './web.ts';

const archives = new LazyPart('archives', 'readArchive', () => import('./read-archive.ts'));
const inMemory = new LazyPart('plugins that are given as files', 'memoryFolder', () => import('./memory.ts'));

/**
 * A folder, a glob, a `.zip` file, a URL of any of those or of a manifest, a manifest, a `.zip`'s bytes, or files.
 * On Node a path may also be a folder of plugins. In a browser a path is a URL relative to the page.
 *
 * An archive holds one plugin, and is read in memory. One with a link, or an entry that points outside, is refused.
 * The plugin is its shallowest folder with a manifest. That search leaves out `__MACOSX`, and also `node_modules`
 * and hidden folders unless one is the only top folder with a manifest. Names are read as UTF-8. If any is not
 * valid, the Unicode Path fields (`0x7075`) are used, and such a name without one is refused.
 */
export type PluginSource = string | URL | ManifestInput | PluginInMemory | Uint8Array | ArrayBuffer | Blob;

interface PlacedPlugin {
  manifest: Manifest;
  folder: PluginFolder;
  /** The entry's path in the folder. */
  entry: string;
}

export interface OpenedPlugin extends PlacedPlugin {
  /** The manifest as it is written, with the entry that was found. */
  written: Record<string, unknown>;
  /** The archive that the manifest is from. */
  archive?: Uint8Array;
}

/** Where one plugin comes from. It is opened again for each reload. */
export interface PluginOrigin {
  label: string;
  open(): Promise<OpenedPlugin>;
}

export function labelOf(source: PluginSource): string {
  if (typeof source === 'string' || source instanceof URL) return String(source);
  const { name } = (source ?? {}) as { name?: unknown };
  if (typeof name === 'string') return name;
  if (isInMemory(source)) return 'the files';
  return isBytes(source) ? 'the archive' : 'the manifest';
}

function isBytes(source: unknown): source is Bytes {
  return ArrayBuffer.isView(source) || source instanceof ArrayBuffer || source instanceof Blob;
}

/** A manifest may have a field `files` too, but it has a version. */
function isInMemory(source: unknown): source is PluginInMemory {
  return isFields(source) && isFields(source.files) && source.version === undefined;
}

/** Turns what the application names into plugins' manifests and folders. It runs and reads no code. */
export class Locator {
  readonly #platform: Locations;
  readonly #web: TrustedWeb;
  readonly #limits: LimitsOption | undefined;
  readonly #trustedKeys: string[] | undefined;

  constructor(
    platform: Locations,
    web: TrustedWeb,
    limits: LimitsOption | undefined,
    trustedKeys: string[] | undefined,
  ) {
    this.#trustedKeys = trustedKeys?.map((key) => key.trim());
    this.#platform = platform;
    this.#web = web;
    this.#limits = limits;
  }

  async locate(source: PluginSource): Promise<PluginOrigin[]> {
    const label = labelOf(source);
    if (isBytes(source)) return [{ label, open: () => this.#archive(label, source) }];
    if (isInMemory(source))
      return [{ label, open: () => this.#unsigned(label, () => this.#memory(source, label)) }];
    if (typeof source !== 'string' && !(source instanceof URL))
      return [{ label, open: () => this.#unsigned(label, () => this.#object(source)) }];
    const { files } = this.#platform;
    if (isWebUrl(label) || !files) return [{ label, open: async () => this.#url(this.#webUrl(label)) }];
    return (await files.find(label)).map((local) => this.#local(local));
  }

  #local(local: LocalPlugin): PluginOrigin {
    if (local.kind === 'folder')
      return {
        label: local.folder.label,
        open: () => this.#unsigned(local.folder.label, () => this.#folder(local.folder, local.manifestFile)),
      };
    return { label: local.path, open: () => this.#archive(local.path, local.read, local.path) };
  }

  /** Only an archive can carry a signature. */
  async #unsigned(label: string, open: () => Promise<OpenedPlugin>): Promise<OpenedPlugin> {
    if (!this.#trustedKeys) return open();
    throw new AlcoveError(
      'INTEGRITY',
      `${quote(label)} is not signed. With \`trustedKeys\`, load an archive from \`alcove pack --key\`.`,
    );
  }

  #webUrl(source: string): URL {
    try {
      return new URL(source, this.#platform.pageUrl);
    } catch {
      throw new AlcoveError('LOAD_FAILED', `${quote(source)} is not a URL.`);
    }
  }

  async #url(url: URL): Promise<OpenedPlugin> {
    if (/\.zip$/i.test(url.pathname))
      return this.#archive(url.href, async (maxBytes) => (await this.#web.read(url.href, maxBytes))?.bytes);
    return this.#unsigned(url.href, () => this.#served(url));
  }

  async #served(url: URL): Promise<OpenedPlugin> {
    if (!/\.json$/i.test(url.pathname)) return this.#folder(this.#web.folder(url.href));
    const file = await readBounded(url.href, this.#limits, 'manifestBytes', (maxBytes) =>
      this.#web.read(url.href, maxBytes),
    );
    if (!file) throw new AlcoveError('LOAD_FAILED', `There is no manifest at ${quote(url.href)}.`);
    return this.#manifest(file.bytes, url.href, this.#web.folder(new URL('.', file.url).href));
  }

  async #archive(label: string, source: ArchiveSource, watchPath?: string): Promise<OpenedPlugin> {
    const { readArchive } = await archives.load();
    const { bytes, folder: archive } = await readArchive(source, label, this.#limits, this.#trustedKeys);
    const opened = await this.#folder(watchPath === undefined ? archive : { ...archive, watchPath });
    archive.assertWithin(limitsFor(this.#limits, opened.manifest), opened.manifest.name);
    return { ...opened, archive: bytes };
  }

  async #memory(source: PluginInMemory, label: string): Promise<OpenedPlugin> {
    // Once a page has loaded one plugin from files, it can read the manifest of any other offline.
    const [{ memoryFolder }] = await whenAll([inMemory.load(), loadUncommon().catch(() => {})]);
    const folder = memoryFolder(source, label);
    const opened = await this.#folder(folder);
    folder.assertWithin(limitsFor(this.#limits, opened.manifest), opened.manifest.name);
    return opened;
  }

  async #folder(folder: PluginFolder, manifestFile?: string): Promise<OpenedPlugin> {
    for (const file of manifestFile === undefined ? MANIFEST_FILES : [manifestFile]) {
      const label = `${folder.label.replace(/\/$/, '')}/${file}`;
      const bytes = await readBounded(label, this.#limits, 'manifestBytes', (maxBytes) =>
        folder.read(file, maxBytes),
      );
      if (bytes) return this.#manifest(bytes, label, folder);
    }
    throw new AlcoveError(
      'INVALID_MANIFEST',
      `${quote(folder.label)} has no manifest. Add a plugin.json with "name", "version" and "entry".`,
    );
  }

  async #object(source: ManifestInput): Promise<OpenedPlugin> {
    const given =
      isFields(source) && (source.baseUrl as unknown) instanceof URL
        ? { ...source, baseUrl: String(source.baseUrl) }
        : source;
    return openWith(given, labelOf(source), (manifest) => this.#placeAnywhere(manifest));
  }

  /** The application wrote or vetted this manifest, so it may say where on the disk its folder is. */
  #placeAnywhere(manifest: Manifest): PlacedPlugin {
    const { baseUrl, entry } = manifest;
    const isUrl = /^(https?|file):/i.test(entry);
    const location = baseUrl ?? (isUrl ? new URL('.', entry).href : directoryOf(entry) || '.');
    const { files } = this.#platform;
    const folder =
      files && !isWebUrl(location) ? files.folder(location) : this.#web.folder(this.#webUrl(location).href);
    if (baseUrl !== undefined) return this.#withEntry(manifest, folder);
    const file = (isUrl ? new URL(entry).pathname : entry).split('/').pop() as string;
    return { manifest, folder, entry: joinPath('', isUrl ? decodePath(file) : file) };
  }

  async #manifest(bytes: Uint8Array, label: string, folder: PluginFolder): Promise<OpenedPlugin> {
    return openWith(await parseManifest(bytes, label), label, (manifest) => {
      const { manifestBytes } = limitsFor(this.#limits, manifest);
      if (bytes.length > manifestBytes) throw overLimit(label, 'manifestBytes', manifestBytes, manifest.name);
      return this.#place(manifest, folder);
    });
  }

  /** A manifest that came with the plugin can move its folder only inward, or to a trusted origin. */
  #place(manifest: Manifest, folder: PluginFolder): PlacedPlugin {
    const { baseUrl = '.', entry, integrity, name } = manifest;
    // A signature reaches code outside the archive only through the hashes in `integrity`.
    if (this.#trustedKeys && (!integrity || isWebUrl(baseUrl) || isWebUrl(entry))) {
      const message = `${quote(name)} is signed, so it needs \`integrity\` and an entry inside its archive.`;
      throw new AlcoveError('INTEGRITY', message, { plugin: name });
    }
    if (isWebUrl(baseUrl)) return this.#withEntry(manifest, this.#web.folder(baseUrl));
    if (folder.url !== undefined && baseUrl.startsWith('/'))
      return this.#withEntry(manifest, this.#web.folder(new URL(baseUrl, folder.url).href));
    return this.#withEntry(manifest, subfolder(folder, inside(manifest, 'baseUrl', baseUrl)));
  }

  #withEntry(manifest: Manifest, folder: PluginFolder): PlacedPlugin {
    if (!isWebUrl(manifest.entry))
      return { manifest, folder, entry: inside(manifest, 'entry', manifest.entry) };
    const url = this.#webUrl(manifest.entry);
    const home =
      folder.url !== undefined && url.href.startsWith(folder.url)
        ? folder
        : this.#web.folder(new URL('.', url).href);
    const path = (url.origin + url.pathname).slice((home.url as string).length);
    return { manifest, folder: home, entry: inside(manifest, 'entry', decodePath(path)) };
  }
}

/** Any failure but a missing file is left for the reading of the code to report. */
function hasEntry({ folder, entry }: PlacedPlugin): Promise<boolean> {
  return folder.read(entry, 0).then(
    (bytes) => bytes !== undefined,
    () => true,
  );
}

/** Checks a manifest as it is written, and finds its entry. */
async function openWith(
  raw: unknown,
  label: string,
  place: (manifest: Manifest) => PlacedPlugin,
): Promise<OpenedPlugin> {
  await prepareToRead(raw);
  let placed = place(toManifest(raw, label));
  let written = raw as Record<string, unknown>;
  const entry = fallbackEntry(written);
  if (entry !== undefined && !(await hasEntry(placed))) {
    const other = { ...written, entry };
    const fallback = place(toManifest(other, label));
    if (await hasEntry(fallback)) [placed, written] = [fallback, other];
  }
  await checkSchedules(placed.manifest, label);
  return { ...placed, written };
}

function inside({ name }: Manifest, field: string, path: string): string {
  try {
    if (/^[a-z][a-z\d+.-]*:/i.test(path)) throw new OutsideFolder();
    return joinPath('', path);
  } catch {
    const message = `The "${field}" of ${quote(name)}, ${quote(path)}, lies outside its folder. Make it a relative path inside.`;
    throw new AlcoveError('ORIGIN_DENIED', message, { plugin: name });
  }
}
