/** Where a placeholder is on the screen, and what an element that lies over it must copy. */
export interface Geometry {
  box: DOMRect;
  /** What its ancestors cut off, as a `clip-path`. */
  clip: string;
  zIndex: string;
  inert: boolean;
  /** Whether it is in a modal dialog, a popover or a fullscreen element. */
  topLayer: boolean;
}

function parentOf(element: Element): Element | null {
  return (
    element.assignedSlot ?? element.parentElement ?? (element.parentNode as ShadowRoot | null)?.host ?? null
  );
}

/** `undefined` for a placeholder that is not rendered. */
export function geometryOf(placeholder: Element): Geometry | undefined {
  if (!placeholder.checkVisibility({ visibilityProperty: true, opacityProperty: true })) return undefined;
  const box = placeholder.getBoundingClientRect();
  let { top, right, bottom, left } = box;
  let [zIndex, inert, topLayer, position] = ['auto', false, false, 'static'];
  const root = document.documentElement;
  for (let outer = parentOf(placeholder); outer && outer !== root && !topLayer; outer = parentOf(outer)) {
    const style = getComputedStyle(outer);
    if (style.display === 'contents') continue;
    if (style.zIndex !== 'auto') zIndex = style.zIndex;
    inert ||= outer.hasAttribute('inert');
    topLayer = outer.matches(':modal, :popover-open, :fullscreen');
    const contained = /paint|strict|content/.test(style.contain);
    // A positioned box is not cut by the ancestors between it and its containing block.
    const passedBy = position === 'fixed' || (position === 'absolute' && style.position === 'static');
    if (passedBy && !contained && style.transform === 'none') continue;
    position = style.position;
    // The body's overflow is the viewport's.
    if (!contained && (style.overflow === 'visible' || outer === document.body)) continue;
    const edge = outer.getBoundingClientRect();
    top = Math.max(top, edge.top + outer.clientTop);
    left = Math.max(left, edge.left + outer.clientLeft);
    bottom = Math.min(bottom, edge.top + outer.clientTop + outer.clientHeight);
    right = Math.min(right, edge.left + outer.clientLeft + outer.clientWidth);
  }
  const clip = `inset(${top - box.top}px ${box.right - right}px ${box.bottom - bottom}px ${left - box.left}px)`;
  return { box, clip, zIndex, inert, topLayer };
}
