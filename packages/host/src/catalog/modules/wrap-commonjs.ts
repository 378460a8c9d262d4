import { builtInName } from '@alcove/protocol';
import { directoryOf, joinPath } from '../sources/folder.ts';
import type { Bundle, BundleFiles, BundleRequest } from './bundler.ts';
import { fileNamesOf } from './file-names.ts';
import { isInstalled } from './installed.ts';
import { PLUGIN_SPECIFIER } from './plugin-module.ts';

const OPENING = 'function $alcoveBody(module, exports, require) {';
const REQUIRE = /\brequire\(\s*(['"])([^'"\n]+)\1\s*\)/g;

async function resolve(files: BundleFiles, from: string, specifier: string): Promise<string | undefined> {
  const path = joinPath(directoryOf(from), specifier);
  for (const ending of /\.(c?js|json)$/.test(path) ? [''] : ['.js', '.cjs', '.json', '/index.js']) {
    const found = await files.find(path + ending);
    if (found !== undefined) return found;
  }
  return undefined;
}

/**
 * Runs CommonJS where there is no bundler: a plugin's own files, required by literal paths. Each file
 * becomes a module that exports a function to load it, and keeps its line numbers.
 */
export async function wrapCommonJs({ entry, files }: BundleRequest): Promise<Bundle> {
  const json = JSON.stringify;
  const loaderUrl = (path: string): string => `${files.urlOf(path)}?commonjs`;
  const modules: Bundle['modules'] = new Map();
  const paths = new Set([entry]);
  for (const path of paths) {
    const text = await files.source(path);
    const body = path.endsWith('.json')
      ? `module.exports = JSON.parse(${json(text)});`
      : text.replace(/^#!/, '//');
    let imports = '';
    let cases = '';
    for (const [index, specifier] of [
      ...new Set(Array.from(body.matchAll(REQUIRE), (match) => match[2] as string)),
    ].entries()) {
      const target = specifier.startsWith('.') ? await resolve(files, path, specifier) : undefined;
      if (target !== undefined) {
        paths.add(target);
        imports += `import $alcove${index} from ${json(loaderUrl(target))};`;
        cases += `case ${json(specifier)}: return $alcove${index}();`;
      } else if (specifier === PLUGIN_SPECIFIER) {
        imports += `import * as $alcove${index} from ${json(specifier)};`;
        cases += `case ${json(specifier)}: return $alcove${index};`;
      } else if (builtInName(specifier) && !(await isInstalled(files, path, specifier))) {
        imports += `import $alcove${index} from "node:${builtInName(specifier)}";`;
        cases += `case ${json(specifier)}: return $alcove${index};`;
      }
    }
    const { dirname, filename } = fileNamesOf(path);
    const names = `__dirname = ${json(dirname)}, __filename = ${json(filename)}`;
    const require = `(name) => { switch (name) { ${cases} } throw new Error('Cannot find ' + name + '. Bundle the plugin with its packages.'); }`;
    const load = `if (!$alcoveModule) { $alcoveModule = { exports: {} }; $alcoveBody.call($alcoveModule.exports, $alcoveModule, $alcoveModule.exports, ${require}); }`;
    const source = `${OPENING}${body}\n}\n${imports}\nvar $alcoveModule, ${names};\nexport default function () { ${load} return $alcoveModule.exports; }`;
    modules.set(loaderUrl(path), {
      source,
      wraps: { file: files.urlOf(path), shift: OPENING.length, lines: body.split('\n').length },
    });
  }
  const url = `${files.urlOf(entry)}?exports`;
  modules.set(url, { source: `import load from ${json(loaderUrl(entry))};\nexport default load();` });
  return { modules, urls: new Map([[entry, url]]) };
}
