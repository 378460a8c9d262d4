// The ES modules that the host makes of a snippet and its `modules`. What they call is in the workspace `snippet`.
import { SNIPPET_AHEAD, SNIPPET_SUPPORT } from '@alcove/protocol';
import type { Syntax } from './syntax.ts';

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** `shift` is how much stands before the code on its first line. */
export interface Wrapper {
  source: string;
  shift: number;
}

const json = JSON.stringify;
const SUPPORT = `globalThis[Symbol.for(${json(SNIPPET_SUPPORT)})]`;
const COMMON_JS = `${SUPPORT}.commonJs`;
/** Each is as long as what it stands for, so that every place stays where it was. */
const IMPORT = '$mport';
const META = '$alcoveMeta';
/** Evaluated code cannot import, and in any code an import is part of the snippet's work. */
const IMPORT_FUNCTION = `\n;function ${IMPORT}(name) { return ${SUPPORT}.work.call('import', () => import(name)); }`;
const EXPORT = `export default globalThis[Symbol.for(${json(SNIPPET_AHEAD)})] =`;
const OPENING = `${EXPORT} async () => {`;

function applyEdits(code: string, edits: Edit[]): string {
  let [result, copied] = ['', 0];
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start)) {
    result += code.slice(copied, start) + text;
    copied = end;
  }
  return result + code.slice(copied);
}

function callEdits({ calls }: Syntax): Edit[] {
  return calls.map(({ start }) => ({ start, end: start + IMPORT.length, text: IMPORT }));
}

function importFunctionFor({ calls }: Syntax): string {
  return calls.length > 0 ? IMPORT_FUNCTION : '';
}

/** A module that code requires. `key` is its name for `require`. A CommonJS module has none, and defines itself. */
export interface Required {
  url: string;
  key?: string;
  builtIn?: boolean;
}

export function requiredImports(required: Required[]): string {
  const statements = required.map(({ url, key, builtIn }, index) => {
    if (key === undefined) return `import ${json(url)};`;
    const name = `$alcoveRequired${index}`;
    return `import ${builtIn ? '' : '* as '}${name} from ${json(url)}; ${COMMON_JS}.provide(${json(key)}, ${name});`;
  });
  return `\n${statements.join('\n')}`;
}

/** Code that asks whether it is the main module gets a `module` too, and finds that it is. */
export function namesDeclaredFor(code: string): string[] {
  return /\brequire\.main\s*===?\s*module\b/.test(code) ? ['require', 'module'] : ['require'];
}

export function requireDeclaration(name: string, code: string): string {
  const main = namesDeclaredFor(code).includes('module') ? ', module = (require.main = { exports: {} })' : '';
  return `\nconst require = ${COMMON_JS}.requireFrom(${json(name)})${main};`;
}

/** An ES module, with each statement as `statements` has it. `first` is a module that must run before its code. */
export function wrapModule(code: string, syntax: Syntax, statements: string[], first?: string): Wrapper {
  const edits = syntax.statements.map(({ start, end }, index) => ({
    start,
    end,
    text: statements[index] as string,
  }));
  const imports = first ? `\n;import { require } from ${json(first)};` : '';
  return {
    source: applyEdits(code, [...edits, ...callEdits(syntax)]) + importFunctionFor(syntax) + imports,
    shift: 0,
  };
}

function bodyOf(code: string, syntax: Syntax, more: Edit[] = []): string {
  const blanks = syntax.statements.map(({ start, end }) => ({
    start,
    end,
    text: `;${code.slice(start + 1, end).replace(/./g, ' ')}`,
  }));
  return applyEdits(code, [...blanks, ...callEdits(syntax), ...more]);
}

/** Makes a snippet the body of a function. Its imports move behind that, to `rest`. */
export function wrapSnippet(code: string, syntax: Syntax, rest: string): Wrapper {
  return {
    source: `${OPENING}${bodyOf(code, syntax)}\n};${rest}${importFunctionFor(syntax)}`,
    shift: OPENING.length,
  };
}

/** The same in sloppy mode, which a module cannot have. The code is evaluated, and sees the module's `names` through `with`. */
export function wrapSloppySnippet(
  code: string,
  syntax: Syntax,
  rest: string,
  names: string[],
  scriptUrl: string,
): Wrapper {
  const imported = syntax.statements.flatMap((statement) => statement.names.map(({ local }) => local));
  const fixed = [...names, ...(syntax.calls.length > 0 ? [IMPORT] : [])];
  const opening = `(function ($alcoveImports, ${META}, ${fixed}) { ${imported.length > 0 ? 'with ($alcoveImports) ' : ''}return async function () {`;
  const metas = syntax.metas.map(([start, end]) => ({ start, end, text: META.padEnd(end - start) }));
  const script = `${opening}${bodyOf(code, syntax, metas)}\n} })`;
  const getters = imported.map((name) => `get ${name}() { return ${name}; }`);
  const made = `(await ${SUPPORT}.compile(${json(script)}, ${json(scriptUrl)}, ${opening.length}))`;
  const args = `{ __proto__: null, ${getters} }, ${metas.length > 0 ? 'import.meta' : 'undefined'}, ${fixed}`;
  return {
    source: `${EXPORT} async () => ${made}(${args})();${rest}${importFunctionFor(syntax)}`,
    shift: 0,
  };
}

/** Defines a CommonJS module. Its code is evaluated when it is first required, in sloppy mode as in Node. */
export function wrapCommonJs(
  name: string,
  code: string,
  syntax: Syntax,
  imports: string,
  scriptUrl: string,
): Wrapper {
  // The inner function lets the code declare these names itself.
  const opening = `(function (module, exports, require, __filename, __dirname, ${IMPORT}) { return function () {`;
  const script = `${opening}${bodyOf(code, syntax)}\n} })`;
  const path = `/${name.replace(/^\.?\//, '')}`;
  const directory = path.slice(0, path.lastIndexOf('/')) || '/';
  const made = `${SUPPORT}.compileNow(${json(script)}, ${json(scriptUrl)}, ${opening.length})`;
  const args = `module, module.exports, require, ${json(path)}, ${json(directory)}, ${IMPORT}`;
  const definition = `${COMMON_JS}.define(${json(name)}, (module, require) => ${made}(${args}).call(module.exports));`;
  return { source: `${definition}${imports}${IMPORT_FUNCTION}`, shift: 0 };
}

/** Runs a CommonJS module, and exports `names`. It must have those that are `wanted`. */
export function namedExportsOf(
  name: string,
  definitionUrl: string,
  wanted: string[],
  others: string[],
): string {
  const names = [...new Set(['default', ...wanted, ...others])];
  return `import ${json(definitionUrl)};
const { ${names.map((each, index) => `${each}: $${index}`)} } = ${COMMON_JS}.namespaceOf(${json(name)}, ${json(wanted)});
export { ${names.map((each, index) => `$${index} as ${each}`)} };`;
}

/** Runs a CommonJS module, whose names are known only then. So `import *` is turned into an import of `namespace`. */
export function namespaceOf(name: string, definitionUrl: string): string {
  return `import ${json(definitionUrl)};
export const namespace = ${COMMON_JS}.namespaceOf(${json(name)}, []);
export default namespace.default;`;
}

/** `import()` adopts a module's `then`, and so gives that namespace. */
export function promiseOf(namespaceUrl: string): string {
  return `import { namespace } from ${json(namespaceUrl)}; export const then = (resolve) => resolve(namespace);`;
}
