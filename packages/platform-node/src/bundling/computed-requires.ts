import { type BundleFiles, computedImports, directoryOf, joinPath, OutsideFolder } from '@alcove/host';
import { ADDON_NAME, needsAddon } from '@alcove/protocol';
import { throwNotFound } from './native-addons.ts';

/** The specifier of a module that serves one computed `require`: this, and its `Candidates` as JSON. */
export const COMPUTED_REQUIRE = 'alcove-require:';

/** What esbuild renames the real `require` to, so that it can be told from the same word in a string. As long as the names. */
export const REQUIRE_MARKS = { require: '$alcvR_', 'module.require': '$alcvModuleR__' };

const MARK = /\$alcv(?:ModuleR_|R)_/g;
/** In an argument as esbuild prints it: a relative path that more is joined to, and a whole specifier in a conditional. */
const PREFIX = /["'`](\.\.?\/[^"'`\\$\n]*)(?:["'`] \+|\$\{)/g;
const BRANCH = /[?:] ["']([^"'\\\n]+)["'](?! \+)/g;
const REQUIRABLE = /(?<!\.d)\.([cm]?[jt]s|json)$/;
const ENDINGS = ['', '.js', '.json', '.cjs', '.ts', '/index.js', '/index.json', '/index.ts'];

/** Whether `require` may be used otherwise than on a literal, also with a letter of its name escaped. */
export function mayComputeRequire(source: string): boolean {
  return /\brequire\b(?!\s*\(\s*(['"])[^'"\\\n]*\1\s*\))|\\u(\{0*|00)(7[125]|6[59])/.test(source);
}

/** What a computed `require` may ask for. */
export interface Candidates {
  prefixes: string[];
  specifiers: string[];
}

/** The argument of each marked call that is not a literal, by the place of its mark. The lexer knows only `import()`. */
function computedArguments(marked: string): Map<number, string> {
  const asImports = marked.replace(MARK, (mark, at) =>
    marked[at + mark.length] === '(' ? 'import'.padEnd(mark.length) : mark,
  );
  try {
    return new Map(
      computedImports(asImports).map(({ keyword, start, end }) => [keyword, marked.slice(start, end)]),
    );
  } catch {
    // The lexer takes some divisions for regular expressions. The build fails later if a path had to be rewritten.
    return new Map();
  }
}

/**
 * Takes the marks out again, and turns `require('./languages/' + name)` into a call of a module that knows those
 * files. Wherever text is joined in the argument, esbuild would otherwise look for them on the host's own disk.
 */
export function withComputedRequires(marked: string): string {
  const computed = /\$alcv\w+\((?!"[^"\\]*"\))/.test(marked) ? computedArguments(marked) : undefined;
  // In such a file any computed name may be an addon's, and only our `require` then says so.
  const namesAddon = /(?<!versions)\.node["'`]/.test(marked);
  return marked.replace(MARK, (mark, at: number) => {
    const argument = computed?.get(at) ?? '';
    const isOurs = /\+|\$\{/.test(argument) || (namesAddon && /^[\w$.]+(\(|$)/.test(argument));
    if (!isOurs) return mark === REQUIRE_MARKS.require ? 'require' : 'module.require';
    const all = (pattern: RegExp): string[] => [
      ...new Set(Array.from(argument.matchAll(pattern), ([, text]) => text as string)),
    ];
    const candidates: Candidates = { prefixes: all(PREFIX), specifiers: all(BRANCH) };
    return `require(${JSON.stringify(COMPUTED_REQUIRE + JSON.stringify(candidates))})`;
  });
}

/** The files that a specifier which starts with `prefix` may name. */
export async function filesUnder(
  files: BundleFiles,
  importer: string,
  prefix: string,
): Promise<[specifier: string, path: string][]> {
  const relative = prefix.slice(0, prefix.lastIndexOf('/') + 1);
  try {
    const directory = joinPath(directoryOf(importer), relative);
    const names = (await files.list(directory)).filter(
      (name) => (relative + name).startsWith(prefix) && REQUIRABLE.test(name),
    );
    return names.sort().map((name) => [relative + name, joinPath(directory, name)]);
  } catch (error) {
    if (error instanceof OutsideFolder) return [];
    throw error;
  }
}

/** The source of a module whose export stands for `require`, for these specifiers in the file `importer`. */
export function requirerOf(specifiers: string[], importer: string): string {
  const cases = specifiers.map(
    (name) => `case ${JSON.stringify(name)}: return require(${JSON.stringify(name)});`,
  );
  return `module.exports = (name) => {
    for (const ending of ${JSON.stringify(ENDINGS)}) switch (name + ending) { ${cases.join(' ')} }
    const reason = ${ADDON_NAME}.test(name)
      ? ${JSON.stringify(needsAddon(importer))}
      : "It is not in the plugin's folder, or it could not be bundled.";
    ${throwNotFound(`"Cannot find module '" + name + "'. " + reason`)}
  };`;
}
