// Loaded only once a source map has been read.
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';

/** Lines and columns count from 1, as they do in a stack. */
export interface Place {
  url: string;
  line: number;
  column: number;
}

/** Gives the place in an original file. It never throws. */
export type SourceMap = (place: Place) => Place | undefined;

/** The most that is decoded for one plugin. A decoded map takes many times its size. */
const MAX_MAPPINGS = 6 * 1024 * 1024;

export function textOfDataUrl(url: string): string {
  const comma = url.indexOf(',');
  if (!url.endsWith(';base64', comma)) return decodeURIComponent(url.slice(comma + 1));
  const binary = atob(url.slice(comma + 1));
  return new TextDecoder().decode(new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index)));
}

function parse(text: string, url: string, decoded: { length: number }): TraceMap | undefined {
  const { mappings, sources, sourceRoot } = JSON.parse(text.startsWith('data:') ? textOfDataUrl(text) : text);
  if (typeof mappings !== 'string' || sources.length > 100_000 || sourceRoot?.length > 1000) return undefined;
  const map = new TraceMap({ version: 3, mappings, sources, sourceRoot, names: [] }, url);
  if (decoded.length + mappings.length > MAX_MAPPINGS) return undefined;
  decoded.length += mappings.length;
  return map;
}

/**
 * `text` is a map or a `data:` URL of one, and is parsed at the first look-up. `decoded` adds up the mappings of all
 * of a plugin's maps.
 */
export function sourceMapOf(text: string, url: string, decoded: { length: number }): SourceMap {
  let map: TraceMap | undefined;
  return ({ line, column }) => {
    try {
      // It is parsed once, also if that fails, and the text is not kept.
      const unread = text;
      text = '';
      if (unread) map = parse(unread, url, decoded);
      const found = map && originalPositionFor(map, { line, column: column - 1 });
      return found?.source
        ? { url: found.source.slice(0, 1000), line: found.line, column: found.column + 1 }
        : undefined;
    } catch {
      return undefined;
    }
  };
}
