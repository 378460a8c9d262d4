import type { PageActions } from '@alcove/protocol';

/** No event says when the browser has read a download. */
const KEEP_DOWNLOAD_MS = 60_000;

/** A gesture in a frame counts for the page too, but may reach the page's process after the frame's message. */
async function pageHasGesture(): Promise<boolean> {
  for (let waitedMs = 0; !navigator.userActivation.isActive; waitedMs += 10) {
    if (waitedMs >= 200) return false;
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  return true;
}

export const pageActions: Omit<PageActions, 'open'> = {
  async copy(parts) {
    if (!(await pageHasGesture())) return false;
    const blobs = Object.entries(parts).map(([type, bytes]) => [type, new Blob([bytes], { type })]);
    await navigator.clipboard.write([new ClipboardItem(Object.fromEntries(blobs))]);
    return true;
  },
  async download(name, bytes) {
    if (!(await pageHasGesture())) return false;
    // The URL has the page's origin, so it must have a type that no browser shows or runs.
    const href = URL.createObjectURL(new Blob([bytes], { type: 'application/octet-stream' }));
    Object.assign(document.createElement('a'), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_DOWNLOAD_MS);
    return true;
  },
};
