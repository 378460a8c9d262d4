import type { Files } from './files.ts';
import { inCss, inSrcset, inUrl, type Reference } from './references.ts';

/** The attributes that name files, and the elements where they do. Any element may have a `style`. */
const ELEMENTS: Record<string, string> = {
  src: 'img, source, video, audio, input[type=image]',
  srcset: 'img, source',
  poster: 'video',
  href: 'link[rel~=stylesheet], image',
  style: '[style*="url(" i]',
};

export const ATTRIBUTES = Object.keys(ELEMENTS);
export const WITH_FILES = Object.values(ELEMENTS).join();

/** Stands for a file that could not be read. The browser fails on it, and this time the plugin hears the error. */
const NO_FILE = 'data:,';

interface Replacement {
  given: string;
  /** What the attribute holds once the files have been read. */
  written?: string;
  done: Promise<void>;
}

function referencesIn(element: Element, name: string, value: string): Reference[] {
  if (name === 'style') return inCss(value);
  if (name === 'srcset') return inSrcset(value);
  return inUrl(value, element.localName === 'link' ? 'stylesheet' : 'file');
}

/** Replaces the URLs in elements' attributes. The browser's own attempt fails first, which the plugin is not told. */
export class Attributes {
  readonly #files: Files;
  readonly #base: string;
  readonly #replacements = new WeakMap<Element, Map<string, Replacement>>();
  readonly #setAttribute = Element.prototype.setAttribute;

  constructor(files: Files, base: string) {
    this.#files = files;
    this.#base = base;
  }

  check(element: Element, name: string): void {
    const given = element.getAttribute(name);
    const last = this.#replacements.get(element)?.get(name);
    if (last && given === (last.written ?? last.given)) return;
    this.#replacements.get(element)?.delete(name);
    if (given === null || !element.matches(ELEMENTS[name] as string)) return;
    const references = referencesIn(element, name, given);
    if (references.length === 0) return;
    const all = this.#replacements.get(element) ?? new Map<string, Replacement>();
    this.#replacements.set(element, all);
    const replacement: Replacement = {
      given,
      done: this.#files.rewrite(given, references, this.#base).then((written) => {
        if (all.get(name) !== replacement) return;
        replacement.written = written === given && name !== 'style' ? NO_FILE : written;
        if (element.getAttribute(name) !== given) return;
        this.#setAttribute.call(element, name, replacement.written);
        if (element.parentNode instanceof HTMLMediaElement && name === 'src') element.parentNode.load();
      }),
    };
    all.set(name, replacement);
    element.addEventListener('error', this.hideEarlyError, true);
  }

  /** What the plugin wrote, if the attribute stands for that. */
  given(element: Element, name: string): string | undefined {
    const replacement = this.#replacements.get(element)?.get(name);
    const current = element.getAttribute(name) === (replacement?.written ?? replacement?.given);
    return current ? replacement?.given : undefined;
  }

  /** The reads that an element is waiting for. A picture's image waits for its sources too. */
  pending(element: Element): Promise<void>[] {
    const { parentNode } = element;
    return (parentNode instanceof HTMLPictureElement ? [...parentNode.children] : [element])
      .flatMap((part) => [...(this.#replacements.get(part) ?? [])])
      .flatMap(([name, { written, done }]) => (name !== 'style' && written === undefined ? done : []));
  }

  readonly hideEarlyError = (event: Event): void => {
    const { target } = event;
    if (!(target instanceof Element)) return;
    // Firefox reports its own attempt even after the image has begun to load another URL.
    const outdated =
      target instanceof HTMLImageElement &&
      this.#replacements.has(target) &&
      (!target.complete || target.naturalWidth > 0);
    if (this.pending(target).length > 0 || (outdated && event.isTrusted)) event.stopImmediatePropagation();
  };
}
