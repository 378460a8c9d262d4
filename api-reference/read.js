// Reads the built declarations with TypeDoc. They are what users get: the build has left out all that is `@internal`.
import { readFileSync } from 'node:fs';
import { Application, TSConfigReader } from 'typedoc';
import { keepAsWritten } from './as-written.js';

/** Each entry point of the package that people import, with the file of its types, and a browser's if that differs. */
function entryPoints() {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  return Object.entries(exports)
    .filter(([path, target]) => typeof target === 'object' && !path.endsWith('-runtime'))
    .map(([path, { types, node, browser }]) => ({
      specifier: `alcove${path.slice(1)}`,
      file: types ?? node.types,
      browserFile: browser?.types === node?.types ? undefined : browser.types,
    }));
}

const GLOBALS = './api-reference/globals.d.ts';

/** For each entry point, its `exports` and its `browserExports`, as TypeDoc's reflections. */
export async function readEntryPoints() {
  const entries = entryPoints();
  const files = [
    ...entries.map(({ file }) => file),
    ...entries.flatMap(({ browserFile }) => browserFile ?? []),
    GLOBALS,
  ];
  const typedoc = await Application.bootstrapWithPlugins(
    {
      entryPoints: files,
      sortEntryPoints: false,
      sort: ['source-order'],
      tsconfig: 'api-reference/tsconfig.json',
      // It adds the types that are used and not exported, in a module named `<internal>`.
      plugin: [import.meta.resolve('typedoc-plugin-missing-exports')],
      // `npm run check` checks the types, with the project's own TypeScript.
      skipErrorChecking: true,
      excludeExternals: true,
      excludeProtected: true,
      disableSources: true,
      readme: 'none',
      logLevel: 'Warn',
    },
    [new TSConfigReader()],
  );
  keepAsWritten(typedoc.converter);
  const project = await typedoc.convert();
  if (!project || typedoc.logger.hasErrors()) throw new Error('TypeDoc could not read dist/types.');
  const exportsOf = (file) =>
    project.children[files.indexOf(file)].children
      .filter(({ name }) => name !== '<internal>')
      .map((child) => (child.isReference() ? child.getTargetReflectionDeep() : child));
  return {
    namespace: exportsOf(GLOBALS)[0],
    entries: entries.map(({ specifier, file, browserFile }) => ({
      specifier,
      exports: exportsOf(file),
      browserExports: browserFile ? exportsOf(browserFile) : [],
    })),
  };
}
