/** How far down a document's content reaches, in pixels. */
export interface Extent {
  viewport: number;
  /** The content in the flow, also where it overflows a box of `height: 100%`. */
  flow: number;
  /** The visible boxes that are out of the flow, such as an open menu. */
  floating: number;
  /** The most that one box in the flow has to scroll. */
  scrolled: number;
}

/** Room for a menu's shadow, and for the margin that a browser keeps around a modal dialog. */
const MENU_MARGIN = 4;
const DIALOG_MARGIN = 48;

function isTransformed({ transform, translate, rotate, scale }: CSSStyleDeclaration): boolean {
  return [transform, translate, rotate, scale].some((value) => value !== 'none');
}

function scrolledIn(element: Element): number {
  const hidden = element.scrollHeight - element.clientHeight;
  return hidden > 0 && /auto|scroll/.test(getComputedStyle(element).overflowY) ? hidden : 0;
}

function floatingBottom(element: Element, fixed: boolean): number {
  const { top, bottom, left, right, height } = element.getBoundingClientRect();
  const inSight = element.checkVisibility({ opacityProperty: true, visibilityProperty: true });
  // A box of one pixel is text for screen readers, and one beyond an edge is a closed drawer.
  if (!inSight || height <= 1 || right <= 0 || left >= innerWidth || (fixed && bottom <= 0)) return 0;
  if (element.matches('dialog:modal')) return element.scrollHeight + DIALOG_MARGIN;
  // Libraries cover the viewport, and fit a menu or a dialog into that. It scrolls where it needs more room.
  if (fixed && top === 0 && Math.abs(bottom - innerHeight) < 1)
    return (
      bottom +
      [element, ...element.querySelectorAll('*')].reduce(
        (most, inner) => Math.max(most, scrolledIn(inner)),
        0,
      )
    );
  // A centred box that is too high sticks out at both ends.
  const end = fixed ? bottom - Math.min(top, 0) : bottom + scrollY;
  return Math.abs(end - innerHeight) < 1 || element.parentElement?.getBoundingClientRect().bottom === bottom
    ? end
    : end + MENU_MARGIN;
}

export function measureContent(): Extent {
  const root = document.documentElement;
  const extent: Extent = { viewport: innerHeight, flow: 0, floating: 0, scrolled: 0 };
  const range = document.createRange();
  const reach = (bottom: number): void => {
    extent.flow = Math.max(extent.flow, bottom + scrollY + (document.body?.scrollTop ?? 0));
  };
  /** `overflows` says that a box above is too low for its content. Otherwise the root's own box covers the flow. */
  const visit = (element: Element, inFlow: boolean, overflows: boolean): void => {
    const style = getComputedStyle(element);
    if (style.display === 'none') return;
    const floats = style.position === 'absolute' || style.position === 'fixed';
    if (floats)
      extent.floating = Math.max(extent.floating, floatingBottom(element, style.position === 'fixed'));
    // A box that turns would change the height all the time.
    const counts = inFlow && !floats && !isTransformed(style);
    if (counts && overflows && style.display !== 'inline') reach(element.getBoundingClientRect().bottom);
    const hidden = element.scrollHeight - element.clientHeight;
    if (style.overflowY !== 'visible' && element !== document.body) {
      if (counts) extent.scrolled = Math.max(extent.scrolled, scrolledIn(element));
      return;
    }
    if (element instanceof SVGElement) return;
    const spills = overflows || (hidden > 1 && style.display !== 'inline');
    for (const child of [...(element.shadowRoot?.childNodes ?? []), ...element.childNodes]) {
      if (child instanceof Element) visit(child, counts, spills);
      else if (counts && hidden > 1 && child instanceof Text) {
        range.selectNode(child);
        if (range.getClientRects().length > 0) reach(range.getBoundingClientRect().bottom);
      }
    }
  };
  const box = root.getBoundingClientRect();
  extent.flow = box.bottom + scrollY;
  if (document.body) visit(document.body, true, document.body.getBoundingClientRect().bottom > box.bottom);
  // What is in the top layer is not cut off by the boxes around it.
  for (const element of document.querySelectorAll(':modal, :popover-open')) visit(element, false, false);
  return extent;
}
