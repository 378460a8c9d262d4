// Runs in a plugin's own document, from the first time that a slot shows it.
import { tabbable } from 'tabbable';
import type { Measures, ToDocument } from './messages.ts';

const RETRY_MS = 100;

export function boot(port: MessagePort): void {
  const root = document.documentElement;
  // First in the head, so that the plugin's own rules win over the theme.
  const [theme, own] = [document.createElement('style'), document.createElement('style')];
  theme.textContent = ':root {}';
  document.head.prepend(theme, own);
  const stops = (): (HTMLElement | SVGElement)[] => tabbable(root, { getShadowRoot: true });

  let due = false;
  let shown = false;
  let told = '';
  let retry: ReturnType<typeof setTimeout> | undefined;
  const measure = (): void => {
    due = false;
    const { width, height } = root.getBoundingClientRect();
    // A browser may tell a frame that is out of sight of no resize, and a frame of no size is out of sight.
    clearTimeout(retry);
    if (shown && width * height === 0) retry = setTimeout(measure, RETRY_MS);
    // A hidden document has no layout. It keeps its last measures, so that it comes back at its size.
    if (!shown || width === 0) return;
    const measures: Measures = { height: Math.ceil(height), focusable: stops().length > 0 };
    if (JSON.stringify(measures) !== told) port.postMessage(measures);
    told = JSON.stringify(measures);
  };
  const measureSoon = (): void => {
    if (!due) setTimeout(measure, 16);
    due = true;
  };
  new ResizeObserver(measureSoon).observe(root);
  new MutationObserver(measureSoon).observe(root, {
    subtree: true,
    childList: true,
    attributes: true,
    characterData: true,
  });

  /** Whether the user has done something here since the focus was passed in. */
  let used = false;
  const onUse = (): void => {
    used = true;
  };
  for (const type of ['keydown', 'pointerdown']) addEventListener(type, onUse, { capture: true });
  const settled = (): boolean => used || (document.hasFocus() && document.activeElement !== document.body);

  port.onmessage = ({ data }: MessageEvent<ToDocument>) => {
    if (data.type === 'shown') shown = data.shown;
    if (data.type === 'stylesheets') own.textContent = data.texts.join('\n');
    if (data.type === 'focus' && !(data.again && settled())) {
      used = false;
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
