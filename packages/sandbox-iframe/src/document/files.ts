import { messageOf } from '@alcove/protocol';
import type { DocumentHost } from '../messages.ts';
import { inCss, type Reference } from './references.ts';

/** Well under `limits.pendingCalls`, so that a gallery does not hold up the plugin's own calls. */
const READS_AT_ONCE = 6;
/** Past this the oldest files are let go. What the browser has loaded from them stays on the screen. */
const KEPT_BYTES = 64 * 1024 * 1024;

/** Reads the files that a document names with the plugin's own `fetch`, and gives blob URLs that the frame may load. */
export class Files {
  readonly #host: DocumentHost;
  readonly #urls = new Map<string, Promise<string | undefined>>();
  readonly #kept = new Map<string, { url: string; bytes: number }>();
  readonly #waiting: (() => void)[] = [];
  #keptBytes = 0;
  #reading = 0;

  constructor(host: DocumentHost) {
    this.#host = host;
  }

  async read(url: string): Promise<Blob> {
    if (this.#reading++ >= READS_AT_ONCE) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      const response = await this.#host.fetch(url);
      if (!response.ok) throw new Error(`The answer for "${url}" has the status ${response.status}.`);
      return await response.blob();
    } finally {
      this.#reading--;
      this.#waiting.shift()?.();
    }
  }

  /** `text`, with a blob URL for each of its references that could be read. */
  async rewrite(
    text: string,
    references: Reference[],
    base: string,
    importers: string[] = [],
  ): Promise<string> {
    const urls = await Promise.all(references.map((reference) => this.#urlFor(reference, base, importers)));
    return references.reduceRight((result, { start, end, spell }, index) => {
      const url = urls[index];
      return url === undefined ? result : result.slice(0, start) + spell(url) + result.slice(end);
    }, text);
  }

  async #urlFor({ href, kind }: Reference, base: string, importers: string[]): Promise<string | undefined> {
    if (!URL.canParse(href, base)) return undefined;
    const url = new URL(href, base);
    const fragment = url.hash;
    url.hash = '';
    if (importers.includes(url.href)) return undefined;
    // Stylesheets that import each other must not wait for each other.
    const key = [kind, url.href, ...(kind === 'stylesheet' ? importers : [])].join(' ');
    if (!this.#urls.has(key)) this.#urls.set(key, this.#load(key, url.href, kind, importers));
    const own = await this.#urls.get(key);
    return own && own + fragment;
  }

  async #load(
    key: string,
    href: string,
    kind: Reference['kind'],
    importers: string[],
  ): Promise<string | undefined> {
    try {
      let blob = await this.read(href);
      if (kind === 'stylesheet') {
        const text = await blob.text();
        blob = new Blob([await this.rewrite(text, inCss(text), href, [...importers, href])], {
          type: 'text/css',
        });
      }
      return this.#keep(key, blob);
    } catch (error) {
      // A refusal would only be repeated. Anything else may go better the next time.
      if ((error as { code?: string }).code !== 'ORIGIN_DENIED') this.#urls.delete(key);
      this.#host.warn(`Its document cannot load "${href}": ${messageOf(error)}`);
      return undefined;
    }
  }

  #keep(key: string, blob: Blob): string {
    this.#keptBytes += blob.size;
    for (const [oldKey, { url, bytes }] of this.#kept) {
      if (this.#keptBytes <= KEPT_BYTES) break;
      this.#keptBytes -= bytes;
      this.#kept.delete(oldKey);
      this.#urls.delete(oldKey);
      URL.revokeObjectURL(url);
    }
    const url = URL.createObjectURL(blob);
    this.#kept.set(key, { url, bytes: blob.size });
    return url;
  }
}
