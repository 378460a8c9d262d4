import type { Surface } from '@alcove/protocol/surface';
import { setAttribute } from '../component.ts';
import { geometryOf } from './geometry.ts';
import type { Placement } from './placement.ts';
import { TabOrder } from './tab-order.ts';

const RESET = 'all:initial;position:fixed;top:0;left:0;overflow:clip;transform-origin:0 0;';

/** Lays a plugin's frame over its placeholder, for a browser that cannot move a frame without a reload. */
export class Overlay implements Placement {
  /** No event says that an element has moved. */
  readonly tracks = true;
  readonly #holder: HTMLElement;
  readonly #tabOrder: TabOrder;
  #placeholder: HTMLElement | undefined;
  #css = '';

  /** `enter` tells the document to focus its first or last stop. */
  constructor(surface: Surface, enter: (last: boolean) => void) {
    this.#holder = surface.holder;
    this.#tabOrder = new TabOrder(surface, enter);
  }

  update(placeholder: HTMLElement | undefined, focusable: boolean): boolean {
    if (placeholder !== this.#placeholder) {
      this.#placeholder?.removeAttribute('tabindex');
      this.#placeholder = placeholder;
      this.#tabOrder.follow(placeholder);
      this.#css = '';
      this.#cover(undefined);
    }
    if (!placeholder) return false;
    setAttribute(placeholder, 'tabindex', focusable ? 0 : undefined);
    this.#tabOrder.refresh();
    return this.#cover(placeholder);
  }

  #cover(placeholder: HTMLElement | undefined): boolean {
    const holder = this.#holder;
    const geometry = placeholder && geometryOf(placeholder);
    let css = 'display:none';
    if (geometry) {
      const { x, y, width, height, scale, opacity, clip, zIndex } = geometry;
      css = `${RESET}display:block;translate:${x}px ${y}px;scale:${scale.join(' ')};width:${width}px;height:${height}px;opacity:${opacity};clip-path:${clip};z-index:${zIndex}`;
    }
    if (css !== this.#css) holder.style.cssText = css;
    this.#css = css;
    holder.toggleAttribute('inert', geometry?.inert === true);
    const topLayer = geometry?.topLayer === true && holder.isConnected;
    if (topLayer !== holder.hasAttribute('popover')) {
      holder.popover = topLayer ? 'manual' : null;
      if (topLayer) holder.showPopover();
    }
    return geometry !== undefined;
  }
}
