/** Calls `visit` with the document now, and with each shadow root when it is made, a closed one too. */
export function forEachRoot(visit: (root: Document | ShadowRoot) => void): void {
  visit(document);
  const { attachShadow } = Element.prototype;
  Element.prototype.attachShadow = function (init) {
    const root = attachShadow.call(this, init);
    visit(root);
    return root;
  };
}

/** Hears an event before the plugin does, also one that stays in a shadow tree. */
export function captureEverywhere(type: string, listener: (event: Event) => void): void {
  forEachRoot((root) => (root === document ? window : root).addEventListener(type, listener, true));
}
