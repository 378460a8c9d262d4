import type { BundleFiles } from '@alcove/host';

/** The files that stand for a `data:` URL, by their ending. */
const TYPES = new Map(
  Object.entries({
    apng: 'image/apng',
    avif: 'image/avif',
    bmp: 'image/bmp',
    cur: 'image/x-icon',
    gif: 'image/gif',
    ico: 'image/x-icon',
    jpeg: 'image/jpeg',
    jpg: 'image/jpeg',
    png: 'image/png',
    svg: 'image/svg+xml',
    webp: 'image/webp',
    eot: 'application/vnd.ms-fontobject',
    otf: 'font/otf',
    ttf: 'font/ttf',
    woff: 'font/woff',
    woff2: 'font/woff2',
    m4a: 'audio/mp4',
    mp3: 'audio/mpeg',
    ogg: 'audio/ogg',
    wav: 'audio/wav',
    mp4: 'video/mp4',
    webm: 'video/webm',
  }),
);

export function mediaTypeOf(path: string): string | undefined {
  return TYPES.get(/\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? '');
}

/** Always base64, which needs no escape in an attribute or in `url()`. */
export async function dataUrlOf(files: BundleFiles, path: string): Promise<string> {
  const type = mediaTypeOf(path) ?? 'application/octet-stream';
  return `data:${type};base64,${Buffer.from(await files.bytes(path)).toString('base64')}`;
}
