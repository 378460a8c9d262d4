import { readProse } from './prose.ts';

const segmenter = new Intl.Segmenter(undefined, { granularity: 'word' });

/** Where each word ends. A line is segmented by itself, because in some engines a segment costs more in a longer string. */
function* wordEnds(prose: string): Generator<number> {
  let lineStart = 0;
  for (const line of prose.split('\n')) {
    for (const { isWordLike, index, segment } of segmenter.segment(line))
      if (isWordLike) yield lineStart + index + segment.length;
    lineStart += line.length + 1;
  }
}

export function countWords(markdown: string): number {
  return [...wordEnds(readProse(markdown))].length;
}

/** The start of the text as it is written, which in Japanese is without spaces. */
export function firstWords(markdown: string, count: number): string {
  const prose = readProse(markdown);
  const end = [...wordEnds(prose).take(count)].at(-1) ?? 0;
  return prose.slice(0, end).replace(/\s+/g, ' ').trim();
}
