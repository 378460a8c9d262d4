export interface Edit {
  start: number;
  end: number;
  text: string;
}

export function applyEdits(source: string, edits: Edit[]): string {
  let result = '';
  let copied = 0;
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start)) {
    result += source.slice(copied, start) + text;
    copied = end;
  }
  return result + source.slice(copied);
}

/** Sends each `import()` to the guest's loader. The new name is as long as the keyword, so no column moves. */
export function dynamicImportEdits(url: string, positions: number[], sourceLength: number): Edit[] {
  if (positions.length === 0) return [];
  const loader = `\n;function $alcov(specifier) { return globalThis[Symbol.for('alcove.import')](specifier, ${JSON.stringify(url)}); }`;
  return [
    ...positions.map((start) => ({ start, end: start + 6, text: '$alcov' })),
    { start: sourceLength, end: sourceLength, text: loader },
  ];
}
