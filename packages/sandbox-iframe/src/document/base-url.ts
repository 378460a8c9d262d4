/** The document's own address. A fragment may follow it. */
export const OWN_ADDRESS = 'about:srcdoc';

/**
 * No path can be resolved against the document's address, and routers do just that: `new URL(path, location.href)`.
 * Where it would throw, the plugin's entry is the base, as it is for `fetch`.
 */
export function allowDocumentAsBase(entryUrl: string): void {
  globalThis.URL = new Proxy(URL, {
    construct(Native, args, Class) {
      const [url, base] = args;
      const mend = String(base).startsWith(OWN_ADDRESS) && !Native.canParse(url, base);
      return Reflect.construct(Native, mend ? [url, entryUrl] : args, Class);
    },
  });
  URL.prototype.constructor = URL;
}
