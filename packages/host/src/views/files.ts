import { AlcoveError, messageOf, quote } from '@alcove/protocol';
import { Limiter } from '../limiter.ts';
import { checkpointOf } from '../network/checkpoint.ts';
import { download } from '../network/follow.ts';
import type { Network } from '../network/network.ts';
import type { ViewOwner } from './owner.ts';

const READS_AT_ONCE = 4;

/** A picture is known by how it starts, whatever its name or its server says. */
const PICTURES: [RegExp, string][] = [
  [/^\x89PNG/, 'png'],
  [/^\xff\xd8\xff/, 'jpeg'],
  [/^GIF8/, 'gif'],
  [/^RIFF.{4}WEBP/s, 'webp'],
  [/^.{4}ftypavi[fs]/s, 'avif'],
  [/<svg[\s>]/, 'svg+xml'],
];

/** Not a blob URL, which has the page's origin: an SVG that the user opened in a tab would run script there. */
function toDataUrl(bytes: Uint8Array, src: string): string {
  let binary = '';
  for (let at = 0; at < bytes.length; at += 8192)
    binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  const type = PICTURES.find(([start]) => start.test(binary.slice(0, 2048)))?.[1];
  if (type) return `data:image/${type};base64,${btoa(binary)}`;
  throw new AlcoveError('CONTRACT', `${quote(src)} is not a PNG, JPEG, GIF, WebP, AVIF or SVG image.`);
}

/** Not with `fetch`, which a page's policy may forbid for such a URL. */
function fromDataUrl({ href }: URL): Uint8Array {
  const comma = href.indexOf(',');
  const text = href
    .slice(comma + 1)
    .replace(/%([\da-f]{2})/gi, (_all, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Uint8Array.from(/;\s*base64$/i.test(href.slice(0, comma)) ? atob(text) : text, (char) =>
    char.charCodeAt(0),
  );
}

interface File {
  bytes: number;
  content?: Promise<string>;
  /** The same for as long as the view shows the file, so that whoever draws it can tell. */
  load?: () => Promise<string>;
}

/** The images and stylesheets of one view. They come from its plugin's folder or `network` grant, or not at all. */
export class ViewFiles {
  readonly #plugin: ViewOwner;
  readonly #network: Network;
  readonly #limiter = new Limiter(READS_AT_ONCE);
  #files = new Map<string, File>();
  #next = new Map<string, File>();

  constructor(plugin: ViewOwner, network: Network) {
    this.#plugin = plugin;
    this.#network = network;
  }

  /** Notes a file of the tree that is being checked, and gives the function that reads it. */
  reader(kind: 'image' | 'stylesheet', src: string): () => Promise<string> {
    const key = `${kind} ${src}`;
    const file = this.#next.get(key) ?? this.#files.get(key) ?? { bytes: 0 };
    this.#next.set(key, file);
    file.load ??= () => {
      file.content ??= this.#limiter.run(async () => {
        if (this.#files.get(key) !== file)
          throw new AlcoveError('NOT_FOUND', 'The view no longer shows this.');
        try {
          const bytes = await this.#read(src, file);
          return kind === 'image' ? toDataUrl(bytes, src) : new TextDecoder().decode(bytes);
        } catch (error) {
          this.#plugin.log.write('warn', `The ${kind} ${quote(src)} is not shown: ${messageOf(error)}`);
          throw error;
        }
      });
      return file.content;
    };
    return file.load;
  }

  /** Forgets the files that were not noted since the last time. */
  forgetUnused(): void {
    this.#files = this.#next;
    this.#next = new Map();
  }

  async #read(src: string, file: File): Promise<Uint8Array> {
    const { name: plugin, version } = this.#plugin;
    const { code, permissions, limits } = version;
    const room = (): number =>
      [...this.#files.values()].reduce((left, { bytes }) => left - bytes, limits.viewFileBytes);
    const tooLarge = (): Error =>
      new AlcoveError(
        'LIMIT_EXCEEDED',
        `The view's files are larger than \`limits.viewFileBytes\` (${limits.viewFileBytes}).`,
        { plugin },
      );
    const url = new URL(src, code.entryUrl);
    const options = {
      network: this.#network,
      checkpoint: checkpointOf(permissions, 'network'),
      timeoutMs: limits.callMs,
      maxBytes: room(),
      tooLarge,
    };
    let bytes: Uint8Array | undefined;
    // A build makes a `data:` URL of an imported image.
    if (url.protocol === 'data:') bytes = fromDataUrl(url);
    else if (code.owns(url)) bytes = await code.ownFiles.read(url, permissions);
    else bytes = (await download(url.href, options))?.bytes;
    if (!bytes) throw new AlcoveError('NOT_FOUND', `There is no file ${quote(src)}.`, { plugin });
    if (bytes.length > room()) throw tooLarge();
    file.bytes = bytes.length;
    return bytes;
  }
}
