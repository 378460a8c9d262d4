// Reads all that a plugin will need from its source, so that the source is never asked again.
import { OutsideFolder } from '@alcove/host';
import type { Permissions } from '@alcove/host/capabilities/permissions';
import { analyze } from '@alcove/host/catalog/modules/analyze';
import { PluginCode } from '@alcove/host/catalog/modules/code';
import { PluginFiles } from '@alcove/host/catalog/modules/files';
import type { OpenedPlugin } from '@alcove/host/catalog/sources/locate';
import { signerOf } from '@alcove/host/catalog/sources/signature';
import type { Limits } from '@alcove/host/limits';
import type { Resources } from '@alcove/host/resources';
import { type KeptCode, keep } from './kept-code.ts';
import { record } from './recording-folder.ts';

/** The folder of the package that a file belongs to. */
const PACKAGE = /^.*node_modules\/(@[^/]+\/)?[^/]+(?=\/)/;
/** Of a package, these are kept only if they are imported. */
const NOT_DATA = /\.([cm]?[jt]sx?|map|md|markdown|flow|node)$/i;

/** Reads the modules that the plugin imports, and those that an `import()` names literally. */
async function readModules(code: PluginCode, permissions: Permissions): Promise<void> {
  const read = new Set<string>();
  const { modules } = await code.entryGraph(permissions, read);
  for (const { url, source, dynamicImports } of modules) {
    if (dynamicImports.length === 0 || url.startsWith('alcove:')) continue;
    for (const specifier of analyze(source, url).dynamicSpecifiers) {
      // The plugin may never reach this import. If it does, it gets the error then.
      const graph = await code.graph(specifier, url, permissions, read).catch(() => undefined);
      modules.push(...(graph?.modules ?? []));
    }
  }
}

/** The files that the plugin may ask for later, by `fetch`, `fs` or a computed `import()`. */
async function otherFiles(files: PluginFiles, readSoFar: string[]): Promise<string[]> {
  const listed = files.listedPaths();
  if (listed) return listed;
  const paths = await files.list('');
  for (const folder of new Set(readSoFar.flatMap((path) => PACKAGE.exec(path)?.[0] ?? [])))
    for (const path of await files.list(folder)) if (!NOT_DATA.test(path)) paths.push(`${folder}/${path}`);
  return paths;
}

export async function snapshot(
  opened: OpenedPlugin,
  permissions: Permissions,
  limits: Limits,
  resources: Resources,
): Promise<KeptCode> {
  const { manifest, written, entry } = opened;
  const { url } = opened.folder;
  // An archive's manifest may say that the files are on a server.
  const archive = url === undefined ? opened.archive : undefined;
  const recording = record(opened.folder);
  const files = new PluginFiles(manifest, recording.folder, limits);
  await readModules(new PluginCode(files, entry, manifest.packages === 'node', resources), permissions);
  // A bundler finds some files without reading them, and must find them again.
  const found = recording.paths();
  for (const path of archive ? [] : [...found, ...(await otherFiles(files, found))])
    await files.read(path, false).catch((error) => error instanceof OutsideFolder || Promise.reject(error));
  const contents = recording.contents();
  return keep(
    {
      manifest: written,
      entry,
      url,
      signer: archive && signerOf(archive),
      hasLinks: !!opened.folder.realPath,
    },
    { archive, ...contents, ...(archive && { files: [] }) },
  );
}
