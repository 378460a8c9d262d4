import blob from 'jsdom/lib/generated/idl/Blob.js';
import file from 'jsdom/lib/generated/idl/File.js';
import { install, window } from './adapters/jsdom.ts';

const CHUNK = 64 * 1024;

export const { Blob, File } = install(blob, file);

// jsdom has no streams.
Blob.prototype.stream = function stream() {
  const bytes = blob.convert<{ _bytes: Uint8Array }>(window, this)._bytes;
  let offset = 0;
  return new ReadableStream({
    type: 'bytes',
    pull(controller) {
      if (offset < bytes.length) controller.enqueue(bytes.slice(offset, offset + CHUNK));
      offset += CHUNK;
      if (offset < bytes.length) return;
      controller.close();
      controller.byobRequest?.respond(0);
    },
  });
};
