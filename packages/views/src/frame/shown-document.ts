import inDocument from 'bundle:@alcove/views/frame/document/main';
import type { Surface } from '@alcove/protocol/surface';
import { setAttribute } from '../component.ts';
import { parentOf } from './geometry.ts';
import { InSlot } from './in-slot.ts';
import {
  type FromDocument,
  LEAST_VIEWPORT,
  type Measures,
  type Stylesheet,
  type ToDocument,
} from './messages.ts';
import { outsideZone } from './outside-zone.ts';
import { Overlay } from './overlay.ts';
import { fireKey } from './page-keys.ts';
import type { Placement } from './placement.ts';
import { parseShortcuts, type Shortcut } from './shortcuts.ts';
import { themeAt } from './theme-at.ts';

/** A place that wants to show a plugin's document. */
export interface Claim {
  placeholder: HTMLElement;
  title: string;
  /** Without one, the document's own. */
  height: number | undefined;
  stylesheets: Stylesheet[];
  /** Told whether another place has the document. */
  setElsewhere(elsewhere: boolean): void;
}

/** No event says that an inherited style has changed. */
const LOOK_EVERY_MS = 200;

const shownDocuments = new WeakMap<Surface, ShownDocument>();

function slotOf(placeholder: Element): Element | null {
  let outer = parentOf(placeholder);
  while (outer && outer.localName !== 'alcove-slot') outer = parentOf(outer);
  return outer;
}

/** One plugin's document in the page: which place has it, how high it is, and what it is told. */
export class ShownDocument {
  readonly #surface: Surface;
  readonly #inSlot: InSlot;
  /** A place that comes into sight changes its size. */
  readonly #resizes = new ResizeObserver(() => this.#refreshBeforePaint());
  #overlay: Overlay | undefined;
  #placement: Placement | undefined;
  #claims: Claim[] = [];
  #shown: Claim | undefined;
  #measures: Measures = { height: 0, focusable: false };
  #stylesheets: Stylesheet[] | undefined;
  #shortcuts: { list?: string; parsed: Shortcut[] } = { parsed: [] };
  #visible = false;
  #theme = '';
  #timer: ReturnType<typeof setInterval> | undefined;
  #request = 0;

  static of(surface: Surface): ShownDocument {
    if (!shownDocuments.has(surface)) shownDocuments.set(surface, new ShownDocument(surface));
    return shownDocuments.get(surface) as ShownDocument;
  }

  private constructor(surface: Surface) {
    this.#surface = surface;
    this.#inSlot = new InSlot(surface, () => this.refresh());
    surface.frame.style.cssText = 'display:block;width:100%;height:100%;border:0';
    surface.port.onmessage = ({ data }) => this.#receive(data);
    surface.port.postMessage(inDocument);
    surface.closed.addEventListener('abort', () => this.#place(undefined));
  }

  /** A plugin has one document. Of the places that claim it, the latest that is visible has it. */
  claim(claim: Claim): void {
    this.#claims = [...this.#claims.filter((other) => other !== claim), claim];
    this.#resizes.observe(claim.placeholder);
    this.#timer ??= outsideZone(() => setInterval(() => this.#look(), LOOK_EVERY_MS));
    this.#look();
  }

  release(claim: Claim): void {
    this.#claims = this.#claims.filter((other) => other !== claim);
    this.#resizes.unobserve(claim.placeholder);
    claim.setElsewhere(false);
    this.refresh();
    if (this.#claims.length > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /** Brings the frame in line with its claims and the document's measures. */
  refresh(): void {
    this.#surface.checkAttached();
    if (this.#surface.closed.aborted) return;
    const claim = this.#claims.findLast(({ placeholder }) => placeholder.checkVisibility());
    // A hidden place keeps the frame, which is then there as soon as that place is shown.
    const next = claim ?? this.#claims.findLast(({ placeholder }) => placeholder.isConnected);
    const moved = next !== this.#shown;
    if (moved) this.#shown?.placeholder.style.removeProperty('height');
    this.#shown = next;
    for (const other of this.#claims) other.setElsewhere(other !== next);
    if (next) this.#fit(next);
    this.#place(next?.placeholder);
    if (next && moved) this.#sendSurroundings(next.placeholder);
    if (this.#placement?.tracks) this.#refreshBeforePaint();
  }

  #refreshBeforePaint(): void {
    this.#request ||= outsideZone(() =>
      requestAnimationFrame(() => {
        this.#request = 0;
        this.refresh();
      }),
    );
  }

  #look(): void {
    this.refresh();
    if (this.#shown) this.#sendSurroundings(this.#shown.placeholder);
  }

  #fit({ placeholder, title, height, stylesheets }: Claim): void {
    const { frame } = this.#surface;
    placeholder.style.height = `${height ?? this.#measures.height}px`;
    frame.style.minHeight =
      height === undefined ? `min(${LEAST_VIEWPORT}px, var(--alcove-frame-max-height, 80vh))` : '';
    setAttribute(frame, 'title', title);
    if (stylesheets !== this.#stylesheets) this.#tell({ type: 'stylesheets', stylesheets });
    this.#stylesheets = stylesheets;
  }

  #place(placeholder: HTMLElement | undefined): void {
    const placement = placeholder && this.#placementFor(placeholder);
    if (placement !== this.#placement) this.#placement?.update(undefined, false);
    this.#placement = placement;
    const scrolls = this.#measures.height > (placeholder?.clientHeight ?? 0) + 1;
    const visible = placement?.update(placeholder, this.#measures.focusable || scrolls) ?? false;
    if (visible !== this.#visible) this.#tell({ type: 'shown', shown: visible });
    this.#visible = visible;
  }

  #placementFor(placeholder: HTMLElement): Placement {
    if (slotOf(placeholder)?.getAttribute('frames') !== 'overlay' && InSlot.canShowAt(placeholder))
      return this.#inSlot;
    this.#overlay ??= new Overlay(this.#surface, (last) => this.#tell({ type: 'focus', last }));
    return this.#overlay;
  }

  #sendSurroundings(placeholder: HTMLElement): void {
    const list = slotOf(placeholder)?.getAttribute('shortcuts') ?? '';
    if (list !== this.#shortcuts.list) {
      this.#shortcuts = { list, parsed: parseShortcuts(list) };
      this.#tell({ type: 'shortcuts', shortcuts: this.#shortcuts.parsed });
    }
    const properties = themeAt(placeholder);
    if (JSON.stringify(properties) === this.#theme) return;
    this.#theme = JSON.stringify(properties);
    const { frame, setColorScheme } = this.#surface;
    const scheme = properties['color-scheme'] as string;
    frame.style.colorScheme = scheme;
    // An overlay does not inherit it from the slot.
    frame.style.setProperty('--alcove-frame-max-height', properties['--alcove-frame-max-height'] ?? '');
    setColorScheme(scheme);
    this.#tell({ type: 'theme', properties });
  }

  #receive(message: Partial<FromDocument> | null): void {
    if (message?.type === 'measures') {
      const height = Number.isFinite(message.height) ? Math.max(message.height as number, 0) : 0;
      this.#measures = { height, focusable: message.focusable === true };
      // Once for each paint, however many messages come.
      this.#refreshBeforePaint();
    } else if (message?.type === 'key') {
      const { frame } = this.#surface;
      const focused = document.hasFocus() && (frame.getRootNode() as ShadowRoot).activeElement === frame;
      const shortcut = this.#shortcuts.parsed.find(({ name }) => name === message.name);
      if (shortcut && focused && this.#shown?.placeholder.checkVisibility())
        fireKey(this.#shown.placeholder, shortcut);
    }
  }

  #tell(message: ToDocument): void {
    this.#surface.port.postMessage(message);
  }
}
