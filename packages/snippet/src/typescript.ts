// It runs in the snippet's sandbox, under its limits: some inputs take the parser exponential time.
import type { SnippetSources, StrippedSource } from '@alcove/protocol/snippets';
import { transform } from 'sucrase';
import { isJavaScript } from './language.ts';

/** Removes a source's types. It gives nothing for JavaScript that is newer than the parser. */
export function boot([file, source]: SnippetSources[number]): StrippedSource[] {
  try {
    const { code, sourceMap } = transform(source, {
      transforms: ['typescript'],
      disableESTransforms: true,
      filePath: 'it',
      sourceMapOptions: { compiledFilename: 'it' },
    });
    return [{ file, code, mappings: sourceMap?.mappings ?? '' }];
  } catch (thrown) {
    if (isJavaScript([file, source])) return [];
    const { message, loc } = thrown as Error & { loc?: { line: number; column: number } };
    const error = new SyntaxError(message.replace(/^Error transforming it: | \(\d+:\d+\)$/g, ''));
    if (loc) error.stack = `    at ${file}:${loc.line}:${loc.column}`;
    throw error;
  }
}
