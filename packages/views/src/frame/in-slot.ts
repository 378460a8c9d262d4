import type { Surface } from '@alcove/protocol/surface';
import { setAttribute } from '../component.ts';
import type { Placement } from './placement.ts';
import { beforeRemoval, canWatchRemovals } from './removals.ts';

type Movable = Element & { moveBefore(node: Node, before: Node | null): void };

function moveInto(parent: Element, holder: HTMLElement): void {
  if (holder.parentNode !== parent) (parent as Movable).moveBefore(holder, null);
}

/**
 * Keeps a plugin's frame inside its placeholder. A frame that leaves the document is destroyed, and the plugin
 * with it, so it moves back beside the body just before the page removes or moves anything that it is in.
 */
export class InSlot implements Placement {
  readonly tracks = false;
  readonly #surface: Surface;
  readonly #onMovedOut: () => void;
  #unwatch: (() => void) | undefined;

  static canShowAt(placeholder: HTMLElement): boolean {
    return 'moveBefore' in placeholder && placeholder.ownerDocument === document && canWatchRemovals();
  }

  /** `onMovedOut` is called after the page's change, when the placeholder may be somewhere else. */
  constructor(surface: Surface, onMovedOut: () => void) {
    this.#surface = surface;
    this.#onMovedOut = onMovedOut;
  }

  update(placeholder: HTMLElement | undefined, focusable: boolean): boolean {
    const { holder, frame } = this.#surface;
    if (!placeholder?.isConnected || !holder.isConnected) {
      this.#moveOut();
      holder.style.cssText = 'display:none';
      return false;
    }
    if (!this.#unwatch) holder.style.cssText = 'display:block;height:100%;overflow:clip';
    this.#unwatch ??= beforeRemoval(holder, () => {
      this.#moveOut();
      queueMicrotask(this.#onMovedOut);
    });
    moveInto(placeholder, holder);
    setAttribute(frame, 'tabindex', focusable ? undefined : -1);
    return placeholder.checkVisibility();
  }

  #moveOut(): void {
    const { holder } = this.#surface;
    this.#unwatch?.();
    this.#unwatch = undefined;
    if (holder.isConnected && holder.parentNode !== document.documentElement)
      moveInto(document.documentElement, holder);
  }
}
