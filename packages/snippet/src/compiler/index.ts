// It runs in the snippet's sandbox, under its limits: some inputs take the parser exponential time.
import { type CompiledSource, SNIPPET_FILE, type SnippetSource } from '@alcove/protocol/snippets';
import type { Program } from '@babel/types';
import { isJavaScript, mayHaveTypeArguments } from '../language.ts';
import { hasTypeArguments } from './comparisons.ts';
import { hasExports, returnDefault } from './default-export.ts';
import { Eraser } from './erase.ts';
import { findThrow } from './find-throw.ts';
import { pruneImports } from './imports.ts';
import { Output } from './output.ts';
import { type Parsed, parseSource } from './parse.ts';

function attempt(source: SnippetSource, typescript: boolean): Parsed | SyntaxError {
  try {
    return parseSource(source, typescript);
  } catch (error) {
    if (error instanceof SyntaxError) return error;
    throw error;
  }
}

/** Parses a source in its language. Code that is valid in both is JavaScript, unless it has type arguments. */
function read(source: SnippetSource, bindings: string[]): [Parsed | SyntaxError, typescript: boolean] {
  if (source.language === 'typescript') return [attempt(source, true), true];
  const plain = attempt(source, false);
  const fails = plain instanceof SyntaxError;
  if (source.language === 'javascript') {
    if (fails && !(attempt(source, true) instanceof SyntaxError))
      plain.message += ". It is TypeScript, but `language` is 'javascript'";
    return [plain, false];
  }
  if (!fails && !mayHaveTypeArguments(source.code)) return [plain, false];
  const typed = attempt(source, true);
  const hasTypes = ({ program }: { program: Program }): boolean => hasTypeArguments(program, bindings);
  return fails || (!(typed instanceof SyntaxError) && hasTypes(typed)) ? [typed, true] : [plain, false];
}

/** It gives nothing for a source that can run as it is. */
function compileOne(source: SnippetSource, bindings: string[]): CompiledSource[] {
  const [parsed, typescript] = read(source, bindings);
  if (parsed instanceof SyntaxError) {
    // The engine may know newer JavaScript than the parser.
    if (isJavaScript(source)) return [];
    throw parsed;
  }
  const { program, doubt } = parsed;
  const isSnippet = source.file === SNIPPET_FILE;
  const output = new Output(source.code);
  const changes = typescript || (isSnippet && hasExports(program, output));
  if (changes) {
    const scope = new Eraser(output, !isSnippet).erase(program);
    if (isSnippet) returnDefault(source, output, program, scope, bindings);
    if (typescript) pruneImports(output, program, scope, isSnippet);
  }
  const compiled = changes ? output.finish() : undefined;
  if (doubt && isSnippet && !isJavaScript({ ...source, ...compiled })) throw doubt;
  return compiled ? [{ file: source.file, ...compiled }] : [];
}

/** `bindings` has the names of the snippet's own globals. */
function compile(sources: SnippetSource[], bindings: string[]): CompiledSource[] {
  return sources.flatMap((source) => compileOne(source, bindings));
}

/** The kinds of statement and type that most snippets have. */
const SAMPLE = `
import { find, type Base } from 'rows';
interface Row<T> extends Base { id: number; tags?: readonly string[]; of(key: keyof T): T | null }
type Sum = Record<string, (row: Row<{ a: 1 }>) => void>;
export default async function total<T>(rows: Row<T>[], scale = 1.5): Promise<[number, string]> {
  let sum: number = 0; // the sum
  for (const { id } of rows) if (id > 0 && !skip?.(id)) sum += id * scale; else continue;
  for (let at = 0; at < 2; at++) try { new Map<string, T>().get('a')!; } catch (error: unknown) { throw error; }
  const found = await find<T>({ ...rows[0], name: \`row \${sum}\`, test: /a/g }, (row: T) => row ?? undefined);
  return [sum, typeof found === "string" ? found : (found as string)];
}`;

function warmUp(): unknown {
  const sources = [SAMPLE, 'const one: number = 1; return one;'];
  return compile(
    sources.map((code) => ({ file: SNIPPET_FILE, code, language: undefined, strict: true })),
    [],
  );
}

export const boot = { compile, findThrow, warmUp };
