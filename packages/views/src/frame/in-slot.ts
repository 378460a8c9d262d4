import type { Surface } from '@alcove/protocol/surface';
import { setAttribute } from '../component.ts';
import type { Placement } from './placement.ts';
import { beforeRemoval, canWatchRemovals, deferPastRemoval } from './removals.ts';

type Root = ShadowRoot & { moveBefore?(node: Node, before: Node | null): void };

/** A frame in a closed shadow root is not among `window.frames`, so no other plugin's frame can address it. */
const closedRoot = (): Root => document.createElement('div').attachShadow({ mode: 'closed' });

let movesFrames: boolean | undefined;

/** Tried once, because browsers differ in which moves keep a frame. Firefox reloads it if its root's host is moved. */
function tryMove(): boolean {
  const [from, to, frame] = [closedRoot(), closedRoot(), document.createElement('iframe')];
  if (!to.moveBefore) return false;
  from.append(frame);
  document.documentElement.append(from.host, to.host);
  const before = frame.contentWindow;
  to.moveBefore(frame, null);
  const kept = frame.contentWindow === before;
  for (const { host } of [from, to]) host.remove();
  return kept;
}

/**
 * Keeps a plugin's frame inside its placeholder. A frame that leaves the document is destroyed, and the plugin
 * with it, so it moves back to its holder just before the page removes or moves anything that it is in.
 */
export class InSlot implements Placement {
  readonly tracks = false;
  readonly #frame: HTMLIFrameElement;
  readonly #home: Root;
  readonly #root = closedRoot();
  readonly #refresh: () => void;
  /** Set while the frame has a place, also between the two halves of a move. */
  #unwatch: (() => void) | undefined;
  #inside = false;

  static canShowAt(placeholder: HTMLElement): boolean {
    movesFrames ??= tryMove();
    return movesFrames && placeholder.ownerDocument === document && canWatchRemovals();
  }

  /** `refresh` is called after the page's change, when the placeholder may be somewhere else. */
  constructor({ frame }: Surface, refresh: () => void) {
    this.#frame = frame;
    this.#home = frame.getRootNode() as Root;
    this.#refresh = refresh;
    (this.#root.host as HTMLElement).style.cssText = 'height:100%;overflow:clip';
  }

  update(placeholder: HTMLElement | undefined, focusable: boolean): boolean {
    const box = this.#root.host;
    if (box.parentNode !== placeholder || !placeholder.isConnected) {
      this.#moveOut();
      box.remove();
    }
    if (!placeholder?.isConnected || !this.#frame.isConnected) {
      this.#unwatch?.();
      this.#unwatch = undefined;
      return false;
    }
    this.#unwatch ??= beforeRemoval(box, () => {
      if (this.#inside) deferPastRemoval(this.#refresh);
      this.#moveOut();
    });
    if (!this.#inside) {
      // The page may be in the middle of removing this very place.
      if (deferPastRemoval(this.#refresh)) return false;
      if (!box.parentNode) placeholder.append(box);
      this.#root.moveBefore?.(this.#frame, null);
      this.#inside = true;
    }
    setAttribute(this.#frame, 'tabindex', focusable ? undefined : -1);
    return placeholder.checkVisibility();
  }

  #moveOut(): void {
    if (!this.#inside) return;
    this.#inside = false;
    if (!this.#frame.isConnected) return;
    // A framework that owns the whole document may have cleared the empty holder away.
    if (!this.#home.isConnected) document.documentElement.append(this.#home.host);
    this.#home.moveBefore?.(this.#frame, null);
  }
}
