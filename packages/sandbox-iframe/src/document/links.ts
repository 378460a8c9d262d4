import { asLink, messageOf } from '@alcove/protocol';
import type { DocumentHost } from '../messages.ts';
import { OWN_ADDRESS } from './base-url.ts';
import { beforeDefault } from './default-action.ts';
import { captureEverywhere } from './roots.ts';

const MIDDLE_BUTTON = 1;

function hrefOf(node: EventTarget): Attr | null {
  if (!(node instanceof Element) || !['a', 'area'].includes(node.localName)) return null;
  return node.getAttributeNode('href') ?? node.getAttributeNodeNS('http://www.w3.org/1999/xlink', 'href');
}

function preventNavigation(event: Event, link: Element, href: Attr): void {
  if (event.cancelable) return event.preventDefault();
  // A script's event need not be cancelable. The browser follows the link before any microtask runs.
  link.removeAttributeNode(href);
  queueMicrotask(() => link.setAttributeNode(href));
}

/** A link that navigated the frame would end the plugin. So none is left to the browser. */
export function routeLinks(
  host: DocumentHost,
  download: (href: string, name: string) => Promise<void>,
  navigate: (url: string) => void,
): void {
  const goToFragment = (fragment: string): void => {
    navigate(OWN_ADDRESS + fragment);
    // A frame that is as high as its content has nothing to scroll, and a fragment does not scroll the page.
    document.querySelector(':target')?.scrollIntoView({ block: 'nearest' });
  };
  const report = (error: unknown): void => host.warn(messageOf(error));
  const follow = (given: string, fileName: string | null): void => {
    const href = given.trim().replace(OWN_ADDRESS, (own, at) => (at === 0 ? '' : own));
    if (href === '') return;
    if (href.startsWith('#')) goToFragment(href);
    // The browser would replace the document with the script's result, if that is a string.
    else if (/^javascript:/i.test(href))
      new Function(href.slice(11).replace(/(%\w\w)+/g, decodeURIComponent))();
    else if (fileName !== null) download(href, fileName).catch(report);
    else {
      // This passes the gesture on to the outer frame, which opens the link once the host has allowed it.
      if (asLink(href)) parent.postMessage(null, '*');
      host.open(href).catch(report);
    }
  };
  const onClick = (event: Event): void => {
    if (!(event instanceof MouseEvent) || (event.type === 'auxclick' && event.button !== MIDDLE_BUTTON))
      return;
    const link = event.composedPath().find(hrefOf) as HTMLElement | undefined;
    if (!link || link.isContentEditable) return;
    beforeDefault(event, () => {
      const href = hrefOf(link);
      if (!href) return;
      preventNavigation(event, link, href);
      follow(href.value, link.getAttribute('download'));
    });
  };
  captureEverywhere('click', onClick);
  captureEverywhere('auxclick', onClick);
  // The usual way to save a file is to click a link that is in no document, where the window hears nothing.
  for (const name of ['click', 'dispatchEvent'] as const) {
    const native = HTMLAnchorElement.prototype[name];
    Reflect.set(HTMLAnchorElement.prototype, name, function (this: HTMLAnchorElement, ...args: unknown[]) {
      if (!this.isConnected) this.getRootNode().addEventListener('click', onClick, true);
      return Reflect.apply(native, this, args);
    });
  }
  window.open = (url = '') => {
    follow(String(url), null);
    return null;
  };
}
