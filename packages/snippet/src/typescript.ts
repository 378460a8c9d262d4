// It runs in the snippet's sandbox, under its limits: some inputs take the parser exponential time.
import { SNIPPET_FILE, type SnippetSources, type StrippedSource } from '@alcove/protocol/snippets';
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

/** The kinds of statement and type that most snippets have. */
const SAMPLE = `
interface Row<T> extends Base { id: number; tags?: readonly string[]; of(key: keyof T): T | null }
type Sum = Record<string, (row: Row<{ a: 1 }>) => void>;
async function total<T>(rows: Row<T>[], scale = 1.5): Promise<[number, string]> {
  let sum: number = 0; // the sum
  for (const { id } of rows) if (id > 0 && !skip?.(id)) sum += id * scale; else continue;
  for (let at = 0; at < 2; at++) try { new Map<string, T>().get('a')!; } catch (error: unknown) { throw error; }
  const found = await find<T>({ ...rows[0], name: \`row \${sum}\`, test: /a/g }, (row: T) => row ?? undefined);
  return [sum, typeof found === "string" ? found : (found as string)];
}`;

boot.warmUp = (): unknown => boot([SNIPPET_FILE, SAMPLE]);
