// Runs in a plugin's own document, from the first time that a slot shows it.
import { tabbable } from 'tabbable';
import type { FromDocument, Stylesheet, ToDocument } from '../messages.ts';
import { matchesShortcut, type Shortcut } from '../shortcuts.ts';
import { measureContent } from './extent.ts';
import { Height } from './height.ts';

const SOON_MS = 16;
const AGAIN_MS = 100;
/** What may open a menu or change a size without a change to any element. */
const EVENTS = [
  'resize',
  'load',
  'toggle',
  'input',
  'focusin',
  'focusout',
  'pointerover',
  'pointerout',
  'transitionend',
  'animationend',
];

const root = document.documentElement;
const stops = (): (HTMLElement | SVGElement)[] => tabbable(root, { getShadowRoot: true });

/** Gives the function that asks for a measurement. */
function watchSize(tell: (message: FromDocument) => void, isShown: () => boolean): () => void {
  const height = new Height();
  let due = false;
  let told = '';
  let costMs = 0;
  let again: ReturnType<typeof setTimeout> | undefined;
  const measure = (): void => {
    due = false;
    clearTimeout(again);
    if (!isShown()) return;
    const began = performance.now();
    // A hidden document has no layout. It keeps its last measures, so that it comes back at its size.
    const laidOut = root.getBoundingClientRect().width > 0;
    const wanted = laidOut ? height.update(measureContent()) : 0;
    // A browser may tell a frame that is out of sight of no resize, and a frame of no size is out of sight.
    if (wanted === 0 || height.undecided) again = setTimeout(measure, AGAIN_MS);
    if (!laidOut) return;
    const message: FromDocument = { type: 'measures', height: wanted, focusable: stops().length > 0 };
    if (JSON.stringify(message) !== told) tell(message);
    told = JSON.stringify(message);
    costMs = performance.now() - began;
  };
  const measureSoon = (): void => {
    // Measuring a large document takes a tenth of its time at most.
    if (!due) setTimeout(measure, Math.min(Math.max(SOON_MS, costMs * 9), 500));
    due = true;
  };
  new ResizeObserver(measureSoon).observe(root);
  const everything = { subtree: true, childList: true, attributes: true, characterData: true };
  new MutationObserver(measureSoon).observe(root, everything);
  // A `load` event does not pass the window.
  for (const type of EVENTS)
    (type === 'resize' ? window : document).addEventListener(type, measureSoon, true);
  document.fonts.addEventListener('loadingdone', measureSoon);
  return measureSoon;
}

function passKeys(tell: (message: FromDocument) => void, shortcuts: () => Shortcut[]): void {
  const onKey = (event: KeyboardEvent): void => {
    if (!event.isTrusted || event.isComposing) return;
    const name = shortcuts().find((shortcut) => matchesShortcut(event, shortcut))?.name;
    if (name === undefined) return;
    if (name !== 'Escape') {
      event.preventDefault();
      tell({ type: 'key', name });
    } else if (!document.querySelector(':modal, :popover-open:not([popover=manual])')) {
      // Escape is the plugin's first, to close a menu of its own. Its listeners have run by the next task.
      setTimeout(() => event.defaultPrevented || tell({ type: 'key', name }));
    }
  };
  addEventListener('keydown', onKey, true);
}

function styleOf({ href, text }: Stylesheet): HTMLStyleElement {
  const style = document.createElement('style');
  style.dataset.alcoveHref = href;
  style.textContent = text;
  return style;
}

export function boot(port: MessagePort): void {
  // First in the head, so that the plugin's own rules win over the theme.
  const theme = document.createElement('style');
  theme.textContent = ':root {}';
  document.head.prepend(theme);
  let own: HTMLStyleElement[] = [];
  let shown = false;
  let shortcuts: Shortcut[] = [];
  const tell = (message: FromDocument): void => port.postMessage(message);
  const measureSoon = watchSize(tell, () => shown);
  passKeys(tell, () => shortcuts);

  port.onmessage = ({ data }: MessageEvent<ToDocument>) => {
    if (data.type === 'shown') shown = data.shown;
    if (data.type === 'shortcuts') shortcuts = data.shortcuts;
    if (data.type === 'stylesheets') {
      for (const style of own) style.remove();
      own = data.stylesheets.map(styleOf);
      theme.after(...own);
    }
    if (data.type === 'focus') {
      focus();
      stops()
        .at(data.last ? -1 : 0)
        ?.focus();
    }
    if (data.type === 'theme') {
      const style = (theme.sheet?.cssRules[0] as CSSStyleRule | undefined)?.style;
      if (style) style.cssText = '';
      for (const [name, value] of Object.entries(data.properties)) style?.setProperty(name, value);
      dispatchEvent(new Event('alcove-theme'));
    }
    measureSoon();
  };
}
