import type { ModuleGraph } from '@alcove/protocol';
import { LEAST_UPPER_BOUND, originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import type { ProfileNode } from './profile.ts';

const INLINE_MAP = '\n//# sourceMappingURL=data:application/json;base64,';

/** Puts the names and lines of one sandbox's sources in its profile. */
export class SourcePlaces {
  readonly #modules = new Map<string, { lines: string[]; map: TraceMap }>();

  add({ modules }: ModuleGraph): void {
    for (const { url, source } of modules) {
      const at = source.lastIndexOf(INLINE_MAP);
      if (at < 0) continue;
      try {
        const map = new TraceMap(Buffer.from(source.slice(at + INLINE_MAP.length), 'base64').toString());
        this.#modules.set(url, { lines: source.slice(0, at).split('\n'), map });
      } catch {
        // The profile then has the places in the built file.
      }
    }
  }

  mapped(node: ProfileNode): ProfileNode {
    const { functionName, url, lineNumber, columnNumber: column } = node.callFrame;
    const module = this.#modules.get(url);
    if (!module || lineNumber < 0) return node;
    const { lines, map } = module;
    const line = lineNumber + 1;
    const place = originalPositionFor(map, { line, column });
    if (place.source === null) return node;
    // V8 gives the place of the parameters. A bundler may have changed the name, which stands just before them.
    const before = (lines[lineNumber] ?? '')
      .slice(0, column)
      .replace(/\s*=?\s*(async\s*)?(function\s*\*?\s*)?$/, '');
    const named = functionName && before.endsWith(functionName);
    const name =
      named && originalPositionFor(map, { line, column: before.length - functionName.length }).name;
    const callFrame = {
      functionName: name || functionName,
      url: place.source,
      // A viewer may tell functions apart by script and place alone.
      scriptId: `${node.callFrame.scriptId}${String(map.resolvedSources.indexOf(place.source)).padStart(4, '0')}`,
      lineNumber: place.line - 1,
      columnNumber: place.column,
    };
    // Samples have no column. In minified code they all count for the function's first line.
    const positionTicks = node.positionTicks?.flatMap((sample) => {
      const first = {
        line: sample.line,
        column: sample.line === line ? column : 0,
        bias: LEAST_UPPER_BOUND,
      } as const;
      const found = originalPositionFor(map, first);
      return found.source === place.source && found.line !== null
        ? [{ line: found.line, ticks: sample.ticks }]
        : [];
    });
    return { ...node, callFrame, positionTicks };
  }
}
