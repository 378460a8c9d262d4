import type { DocumentHost } from '../messages.ts';
import type { Files } from './files.ts';

/** Gives the function that saves what a link with `download` leads to. */
export function createDownloads(
  host: DocumentHost,
  files: Files,
): (href: string, name: string) => Promise<void> {
  // The frame's policy forbids fetching a blob URL, so the blobs are remembered.
  const blobs = new Map<string, Blob>();
  const { createObjectURL, revokeObjectURL } = URL;
  URL.createObjectURL = (object) => {
    const url = createObjectURL(object);
    if (object instanceof Blob) blobs.set(url, object);
    return url;
  };
  URL.revokeObjectURL = (url) => {
    blobs.delete(url);
    revokeObjectURL(url);
  };
  return async (href, name) => {
    const url = new URL(href, host.entryUrl);
    const blob = blobs.get(href) ?? (await files.read(url.href));
    const ownName = /^(blob|data):/.test(url.protocol) ? '' : url.pathname.split('/').pop();
    await host.download(name || ownName || 'download', await blob.arrayBuffer());
  };
}
