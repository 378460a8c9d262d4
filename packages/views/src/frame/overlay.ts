import inDocument from 'bundle:@alcove/views/frame/document';
import type { Surface } from '@alcove/protocol/surface';
import { setAttribute } from '../component.ts';
import { THEME } from '../theme.ts';
import { geometryOf } from './geometry.ts';
import type { Measures, ToDocument } from './messages.ts';
import { TabOrder } from './tab-order.ts';

/** A place that wants to show a plugin's document. */
export interface Claim {
  placeholder: HTMLElement;
  title: string;
  /** Without one, the document's own. */
  height: number | undefined;
  stylesheets: string[];
}

const THEME_EVERY_MS = 200;
const INHERITED = ['color', 'color-scheme', 'font-family', 'font-size', 'line-height', 'direction'];
const RESET = 'all:initial;position:fixed;top:0;left:0;overflow:hidden;';

const overlays = new WeakMap<Surface, Overlay>();

function themeAt(placeholder: HTMLElement): Record<string, string> {
  const style = getComputedStyle(placeholder);
  // Some browsers do not list custom properties, so the known ones are asked for by name.
  const known = Object.entries(THEME).map(([name, value]) => [`--alcove-${name}`, value]);
  const others = [...style].filter((name) => name.startsWith('--alcove-'));
  return Object.fromEntries(
    [...[...INHERITED, ...others].map((name) => [name, '']), ...known].map(([name, fallback]) => [
      name,
      style.getPropertyValue(name as string) || fallback,
    ]),
  );
}

/**
 * Shows a plugin's document by laying its frame over a placeholder. The frame itself never moves: `append`
 * would reload it, and after `moveBefore` it would be destroyed with the slot, which is told too late.
 */
export class Overlay {
  readonly #surface: Surface;
  readonly #tabOrder: TabOrder;
  #claims: Claim[] = [];
  #shown: Claim | undefined;
  #measures: Measures = { height: 0, focusable: false };
  #stylesheets: string[] | undefined;
  #css = '';
  #visible = false;
  #theme = '';
  #themeAt = -Infinity;
  #request = 0;

  static of(surface: Surface): Overlay {
    if (!overlays.has(surface)) overlays.set(surface, new Overlay(surface));
    return overlays.get(surface) as Overlay;
  }

  private constructor(surface: Surface) {
    this.#surface = surface;
    this.#tabOrder = new TabOrder(surface, (last, again) => this.#tell({ type: 'focus', last, again }));
    surface.frame.style.cssText = 'display:block;width:100%;height:100%;border:0';
    surface.port.onmessage = ({ data }: MessageEvent<Partial<Measures> | null>) => {
      const height = Number.isFinite(data?.height) ? Math.max(data?.height as number, 0) : 0;
      this.#measures = { height, focusable: data?.focusable === true };
    };
    surface.port.postMessage(inDocument);
  }

  /** A plugin has one document. Of the places that claim it, the latest that is visible has it. */
  claim(claim: Claim): () => void {
    this.#claims.push(claim);
    this.#request ||= requestAnimationFrame(this.#track);
    return () => {
      this.#claims = this.#claims.filter((other) => other !== claim);
      if (this.#shown === claim) this.#hand(undefined);
    };
  }

  /** No event says that an element has moved, so it is looked at before each paint. */
  readonly #track = (now: number): void => {
    this.#request = this.#claims.length > 0 ? requestAnimationFrame(this.#track) : 0;
    const claim = this.#claims.findLast(({ placeholder }) => placeholder.checkVisibility());
    if (claim !== this.#shown) this.#hand(claim);
    if (!claim) return;
    const { placeholder, title, height = this.#measures.height, stylesheets } = claim;
    placeholder.style.height = `${height}px`;
    const scrolls = this.#measures.height > placeholder.clientHeight + 1;
    setAttribute(placeholder, 'tabindex', this.#measures.focusable || scrolls ? 0 : undefined);
    setAttribute(this.#surface.frame, 'title', title);
    if (stylesheets !== this.#stylesheets) this.#tell({ type: 'stylesheets', texts: stylesheets });
    this.#stylesheets = stylesheets;
    this.#cover(placeholder);
    this.#tabOrder.refresh();
    if (now - this.#themeAt < THEME_EVERY_MS) return;
    this.#themeAt = now;
    this.#sendTheme(placeholder);
  };

  #hand(claim: Claim | undefined): void {
    this.#shown?.placeholder.style.removeProperty('height');
    this.#shown?.placeholder.removeAttribute('tabindex');
    this.#shown = claim;
    this.#themeAt = -Infinity;
    this.#tabOrder.follow(claim?.placeholder);
    this.#cover(undefined);
  }

  #cover(placeholder: HTMLElement | undefined): void {
    const { holder } = this.#surface;
    const geometry = placeholder && geometryOf(placeholder);
    let css = 'display:none';
    if (geometry) {
      const { box, clip, zIndex } = geometry;
      css = `${RESET}display:block;translate:${box.x}px ${box.y}px;width:${box.width}px;height:${box.height}px;clip-path:${clip};z-index:${zIndex}`;
    }
    if (css !== this.#css) holder.style.cssText = css;
    this.#css = css;
    if (this.#visible !== !!geometry) this.#tell({ type: 'shown', shown: !!geometry });
    this.#visible = !!geometry;
    holder.toggleAttribute('inert', geometry?.inert === true);
    const topLayer = geometry?.topLayer === true && holder.isConnected;
    if (topLayer === holder.hasAttribute('popover')) return;
    holder.popover = topLayer ? 'manual' : null;
    if (topLayer) holder.showPopover();
  }

  #sendTheme(placeholder: HTMLElement): void {
    const properties = themeAt(placeholder);
    if (JSON.stringify(properties) === this.#theme) return;
    this.#theme = JSON.stringify(properties);
    const scheme = properties['color-scheme'] as string;
    this.#surface.frame.style.colorScheme = scheme;
    this.#surface.setColorScheme(scheme);
    this.#tell({ type: 'theme', properties });
  }

  #tell(message: ToDocument): void {
    this.#surface.port.postMessage(message);
  }
}
