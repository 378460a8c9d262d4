/** Where a placeholder is on the screen, and what an element that lies over it must copy. */
export interface Geometry {
  x: number;
  y: number;
  /** Before `scale`. */
  width: number;
  height: number;
  scale: [x: number, y: number];
  opacity: number;
  /** What its ancestors cut off, as a `clip-path`. */
  clip: string;
  zIndex: string;
  inert: boolean;
  /** Whether it is in a modal dialog, a popover or a fullscreen element. */
  topLayer: boolean;
}

export function parentOf(element: Element): Element | null {
  return (
    element.assignedSlot ?? element.parentElement ?? (element.parentNode as ShadowRoot | null)?.host ?? null
  );
}

/** An element's own size is in whole pixels, so a difference of less than one is not a transform. */
function scaleOf(element: Element, { width, height }: DOMRect): [x: number, y: number] {
  const { offsetWidth = 0, offsetHeight = 0 } = element as Partial<HTMLElement>;
  const ratio = (seen: number, own: number): number =>
    own > 0 && seen > 0 && Math.abs(seen - own) >= 1 ? seen / own : 1;
  return [ratio(width, offsetWidth), ratio(height, offsetHeight)];
}

/** `undefined` for a placeholder that is not rendered. */
export function geometryOf(placeholder: HTMLElement): Geometry | undefined {
  if (!placeholder.checkVisibility({ visibilityProperty: true, opacityProperty: true })) return undefined;
  const box = placeholder.getBoundingClientRect();
  let { top, right, bottom, left } = box;
  let [zIndex, inert, topLayer, position] = ['auto', false, false, 'static'];
  let opacity = 1;
  const root = document.documentElement;
  for (let outer = parentOf(placeholder); outer && outer !== root && !topLayer; outer = parentOf(outer)) {
    const style = getComputedStyle(outer);
    if (style.display === 'contents') continue;
    if (style.zIndex !== 'auto') zIndex = style.zIndex;
    opacity *= Number(style.opacity);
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
    const [across, down] = scaleOf(outer, edge);
    top = Math.max(top, edge.top + outer.clientTop * down);
    left = Math.max(left, edge.left + outer.clientLeft * across);
    bottom = Math.min(bottom, edge.top + (outer.clientTop + outer.clientHeight) * down);
    right = Math.min(right, edge.left + (outer.clientLeft + outer.clientWidth) * across);
  }
  const scale = scaleOf(placeholder, box);
  const [across, down] = scale;
  const cut = [
    (top - box.top) / down,
    (box.right - right) / across,
    (box.bottom - bottom) / down,
    (left - box.left) / across,
  ];
  const clip = `inset(${cut.join('px ')}px)`;
  const { x, y, width, height } = box;
  return {
    x,
    y,
    width: width / across,
    height: height / down,
    scale,
    opacity,
    clip,
    zIndex,
    inert,
    topLayer,
  };
}
