/**
 * A frame's `sandbox` attribute. Without `allow-same-origin`, each frame has an origin that is nobody's. Without
 * `allow-forms` no `submit` event fires; the policy's `form-action` is what keeps a form from being sent. The frame
 * around a document opens its links, and runs no plugin code.
 */
export const FRAME_FLAGS = {
  worker: 'allow-scripts',
  document: 'allow-scripts allow-forms allow-popups allow-popups-to-escape-sandbox',
  nested: 'allow-scripts allow-forms',
};

/**
 * No network of any kind. Script may come from the frame itself only, and a plugin is free to run its own.
 * `default-src` also covers `frame-src`, which is what keeps a nested frame from navigating.
 */
const POLICY = [
  "default-src 'none'",
  "script-src 'unsafe-inline' 'unsafe-eval' blob: data:",
  "style-src 'unsafe-inline' blob:",
  'img-src blob: data:',
  'font-src blob: data:',
  'media-src blob: data:',
  "form-action 'none'",
  "base-uri 'none'",
].join('; ');

/** A frame's whole document: the outer frame's, or else the plugin's own, which is nested in that. */
export function framePage(script: string, outer: boolean): string {
  // A plugin's own document may start no worker, which no watchdog would see.
  const policy = `${POLICY}; worker-src ${outer ? 'data: blob:' : "'none'"}`;
  // The nested document inherits this base URL, which would otherwise be the page's address. It comes before the
  // policy, which forbids any other.
  const base = outer ? '<base href="about:srcdoc">' : '';
  return `<!doctype html><html><head><meta charset="utf-8">${base}<meta http-equiv="Content-Security-Policy" content="${policy}"><meta http-equiv="x-dns-prefetch-control" content="off"><title>Plugin</title></head><body style="margin:0"><script>${script}</script></body></html>`;
}
