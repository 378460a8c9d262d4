// `require.resolve` and `import.meta.resolve` cannot wait for the host. So the names that a file asks for are resolved
// while it is bundled, by the resolver that sees only the plugin's folder, and the file is given the answers.
import { fileNamesOf } from '@alcove/host';
import { builtInName } from '@alcove/protocol';
import { throwNotFound } from './native-addons.ts';

/** What esbuild renames `import.meta.resolve` to. As long as that name. */
export const RESOLVE_MARKS = { 'import.meta.resolve': '$alcvMetaResolve___' };

/** As esbuild prints them. What `createRequire` gives may have any name, so `.resolve` of anything counts. */
const REQUIRE_NAMES = /\.resolve\("([^"\\\n]+)"[,)]/g;
const META_NAMES = /\$alcvMetaResolve___\("([^"\\\n]+)"[,)]/g;
const RESOLVE = /\$alcvR_\.resolve\b(?!\.)/g;
const RESOLVE_CALL = /\$alcvR_\.resolve(?=\()/g;
const CREATE_REQUIRE = /(createRequire[\w$]{0,4}\)?\((?:"[^"\n]*"))\)/g;
const RELATIVE = /^\.{0,2}\//;

export interface ResolvingFile {
  path: string;
  /** Its `import.meta.url`. */
  url: string;
  /** The file that a name leads to from here, if there is one in the plugin's folder. */
  find(name: string, required: boolean): Promise<string | undefined>;
  urlOf(path: string): string;
}

const json = JSON.stringify;

/** The source of a `Map` from each name that `pattern` finds to its answer, if it has one. */
async function answers(
  code: string,
  pattern: RegExp,
  answer: (name: string) => Promise<string | undefined>,
): Promise<string> {
  const found: [string, string][] = [];
  for (const name of new Set(Array.from(code.matchAll(pattern), ([, name]) => name as string))) {
    const result = await answer(name);
    if (result !== undefined) found.push([name, result]);
  }
  return `new Map(${json(found)})`;
}

const notFound = (what: string): string =>
  `"Cannot find module '" + name + "'. ${what} finds a file in the plugin's folder, by a literal name."`;

async function withRequireResolve(code: string, file: ResolvingFile): Promise<string> {
  // Code that only tests for `require.resolve`, or calls it with other names, keeps to its other path.
  const plain = /\$alcvR_\.resolve\("/.test(code) ? RESOLVE : RESOLVE_CALL;
  let changed = code
    .replace(/\$alcvR_\(\$alcvR_\.resolve(\("[^"\\\n]+"\))\)/g, '$alcvR_$1')
    .replace(plain, '$alcvResolve___');
  // The sandbox's `createRequire` takes the answers as a second argument. They hold only for the file's own place.
  const places = [file.url, fileNamesOf(file.path).filename].map((place) => `(${json(place)}`);
  if (code.includes('.resolve("'))
    changed = changed.replace(CREATE_REQUIRE, (call, start: string) =>
      places.some((place) => start.endsWith(place)) ? `${start}, $alcvResolve___)` : call,
    );
  if (changed === code) return code;
  const paths = await answers(code, REQUIRE_NAMES, async (name) => {
    if (builtInName(name)) return name;
    const path = await file.find(name, true);
    return path && fileNamesOf(path).filename;
  });
  return `${changed}
    function $alcvResolve___(name, options) {
      if (options?.paths) ${throwNotFound(json("The `paths` of require.resolve are not available in a plugin's sandbox."))}
      const path = ${paths}.get(name);
      if (path === undefined) ${throwNotFound(notFound('require.resolve'))}
      return path;
    }`;
}

async function withMetaResolve(code: string, file: ResolvingFile): Promise<string> {
  const mark = RESOLVE_MARKS['import.meta.resolve'];
  // What `alcove build` has made has the function already.
  if (!code.includes(mark) || code.includes(`function ${mark}`)) return code;
  const urls = await answers(code, META_NAMES, async (name) => {
    if (RELATIVE.test(name) || URL.canParse(name)) return undefined;
    if (builtInName(name)) return `node:${name}`;
    // A file that is not bundled takes a bare name for a file beside it, so that holds here too.
    const path = (await file.find(name, false)) ?? (await file.find(`./${name}`, false));
    return path && file.urlOf(path);
  });
  return `${code}
    function ${mark}(name) {
      if (${RELATIVE}.test(name) || URL.canParse(name)) return new URL(name, ${json(file.url)}).href;
      const url = ${urls}.get(name);
      if (url !== undefined) return url;
      ${throwNotFound(notFound('import.meta.resolve'), 'ERR_MODULE_NOT_FOUND')}
    }`;
}

/** `marked` is a file as esbuild has printed it, with `REQUIRE_MARKS` and `RESOLVE_MARKS`. */
export async function withResolveCalls(marked: string, file: ResolvingFile): Promise<string> {
  return withMetaResolve(await withRequireResolve(marked, file), file);
}
