import { type BundleFiles, directoryOf, joinPath, OutsideFolder } from '@alcove/host';

/** The specifier of a module that serves one computed `require`: this, and the text that its argument starts with. */
export const COMPUTED_REQUIRE = 'alcove-require:';

/** What esbuild renames the real `require` to, so that it can be told from the same word in a string. As long as the names. */
export const REQUIRE_MARKS = { require: '$alcvR_', 'module.require': '$alcvModuleR__' };

const MARKED =
  /\$alcv(ModuleR_|R)_(\(\s*(?:\/\*[^*]*\*\/\s*)*(?:(["'])(\.\.?\/[^"'\\]*)\3 \+|`(\.\.?\/[^`\\$]*)\$\{))?/g;
const REQUIRABLE = /(?<!\.d)\.([cm]?[jt]s|json)$/;
const ENDINGS = ['', '.js', '.json', '.cjs', '.ts', '/index.js', '/index.json', '/index.ts'];

/** Whether `require` may be used otherwise than on a literal, also with a letter of its name escaped. */
export function mayComputeRequire(source: string): boolean {
  return /\brequire\b(?!\s*\(\s*(['"])[^'"\\\n]*\1\s*\))|\\u(\{0*|00)(7[125]|6[59])/.test(source);
}

/**
 * Takes the marks out again, and turns `require('./languages/' + name)` into a call of a module that knows those
 * files. Left as it is, esbuild would look for them on the host's own disk.
 */
export function withComputedRequires(marked: string): string {
  return marked.replace(
    MARKED,
    (_all, name: string, call: string | undefined, _quote, joined?: string, template?: string) => {
      if (call === undefined) return name === 'R' ? 'require' : 'module.require';
      return `require(${JSON.stringify(COMPUTED_REQUIRE + (joined ?? template))})${call}`;
    },
  );
}

/** The files that a specifier which starts with `prefix` may name, by specifier. */
export async function filesUnder(
  files: BundleFiles,
  importer: string,
  prefix: string,
): Promise<Map<string, string>> {
  const relative = prefix.slice(0, prefix.lastIndexOf('/') + 1);
  try {
    const directory = joinPath(directoryOf(importer), relative);
    const names = (await files.list(directory)).filter(
      (name) => (relative + name).startsWith(prefix) && REQUIRABLE.test(name),
    );
    return new Map(names.sort().map((name) => [relative + name, joinPath(directory, name)]));
  } catch (error) {
    if (error instanceof OutsideFolder) return new Map();
    throw error;
  }
}

/** The source of a module whose export stands for `require`, for these specifiers. */
export function requirerOf(specifiers: string[]): string {
  const cases = specifiers.map(
    (name) => `case ${JSON.stringify(name)}: return require(${JSON.stringify(name)});`,
  );
  return `module.exports = (name) => {
    for (const ending of ${JSON.stringify(ENDINGS)}) switch (name + ending) { ${cases.join(' ')} }
    const message = "Cannot find module '" + name + "'. It is not in the plugin's folder, or it could not be bundled.";
    throw Object.assign(new Error(message), { code: 'MODULE_NOT_FOUND' });
  };`;
}
