// Loaded only once a source map has been read.
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';

/** Lines and columns count from 1, as they do in a stack. */
export interface Place {
  url: string;
  line: number;
  column: number;
}

export interface SourceMap {
  /** How much there is to decode, which happens at the first look-up. */
  size: number;
  originalOf(place: Place): Place | undefined;
}

/** It throws for a text that is not a source map, and so may a look-up. */
export function readSourceMap(text: string, url: string): SourceMap {
  const { mappings, sources, sourceRoot } = JSON.parse(text);
  if (typeof mappings !== 'string' || sources.length > 100_000 || sourceRoot?.length > 1000)
    throw new TypeError();
  const map = new TraceMap({ version: 3, mappings, sources, sourceRoot, names: [] }, url);
  return {
    size: mappings.length,
    originalOf({ line, column }) {
      const found = originalPositionFor(map, { line, column: column - 1 });
      return found.source
        ? { url: found.source.slice(0, 1000), line: found.line, column: found.column + 1 }
        : undefined;
    },
  };
}
