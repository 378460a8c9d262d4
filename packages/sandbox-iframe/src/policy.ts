/** The frame's `sandbox` attribute. Without `allow-same-origin`, each frame has an origin that is nobody's. */
export const FRAME_FLAGS = 'allow-scripts';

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

/** A frame's whole document. A plugin's own document may start no worker, which no watchdog would see. */
export function framePage(script: string, workers: boolean): string {
  const policy = `${POLICY}; worker-src ${workers ? 'data: blob:' : "'none'"}`;
  return `<!doctype html><html><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="${policy}"><meta http-equiv="x-dns-prefetch-control" content="off"><title>Plugin</title></head><body style="margin:0"><script>${script}</script></body></html>`;
}
