import { relative, sep } from 'node:path';
import { type Bundle, type BundleRequest, encodePath } from '@alcove/host';
import { type Manifest, quote } from '@alcove/protocol';
import { Build, OUT } from './build.ts';
import type { MappedCode } from './minify.ts';
import { Resolver } from './resolver.ts';
import { type BuildTarget, pathOfSource } from './sources.ts';
import { CompilerSettings } from './tsconfig.ts';

/** esbuild names a source by its namespace and path. */
function withUrls(map: string | undefined, { files }: BundleRequest): string | undefined {
  if (map === undefined) return undefined;
  const { mappings, names, sources } = JSON.parse(map) as {
    mappings: string;
    names: string[];
    sources: string[];
  };
  const urlOf = (source: string): string =>
    source.startsWith('stub:') ? 'alcove:stub' : files.urlOf(pathOfSource(source));
  return JSON.stringify({ mappings, names, sources: sources.map(urlOf) });
}

async function prepare(
  request: BundleRequest,
  target: BuildTarget,
): Promise<{ job: Build; entry: string; unread: string[] }> {
  const { files } = request;
  const { options, unread } = await CompilerSettings.read(files);
  const entry = await new Resolver(files, options).resolve(`./${request.entry}`, '', false);
  if (!entry) throw new Error(`it has no file ${quote(request.entry)}.`);
  return { job: new Build(request, options, target), entry, unread };
}

export interface SingleFile extends Pick<Build, 'ownFiles' | 'computes' | 'urls' | 'absent' | 'warnings'> {
  /** The packages of which `"packages": "node"` would bundle other files. */
  otherBuilds: string[];
  /** The text of each of its packages' files that may read a file beside it, by path. */
  fileReaders: Map<string, string>;
  /** The entry's path, with its ending found. */
  entry: string;
  source: string;
  /** Its sources are `plugin:` and a path, as in a URL. */
  map: MappedCode['map'];
  /** The files that `tsconfig.json` extends and that were not found. */
  unread: string[];
}

/** What `alcove build` makes, by the same rules as a host that bundles while it loads. */
export async function bundleAhead(
  files: BundleRequest['files'],
  path: string,
  { capabilities, packages }: Manifest,
  development = false,
): Promise<SingleFile> {
  const dom = capabilities.dom === true;
  const { job, entry, unread } = await prepare(
    { entry: path, files, asNode: packages === 'node', loaded: () => undefined, outputUrl: '' },
    { ahead: true, dom, development },
  );
  const outputs = await job.run([entry]);
  const text = (ending: string): string => outputs.find((file) => file.path.endsWith(ending))?.text ?? '';
  const map = JSON.parse(text('.map')) as SingleFile['map'];
  // The text of a generated module would put each inlined file in the map as well.
  map.sourcesContent = map.sources.map((source, index) =>
    source.startsWith('stub:') ? null : (map.sourcesContent?.[index] ?? null),
  );
  map.sources = map.sources.map((source) =>
    source.startsWith('stub:') ? source : `plugin:${encodePath(pathOfSource(source))}`,
  );
  return {
    entry,
    unread,
    source: text('.js'),
    map,
    ownFiles: job.ownFiles,
    computes: job.computes,
    urls: job.urls,
    absent: job.absent,
    warnings: job.warnings,
    otherBuilds: job.otherBuilds?.names ?? [],
    fileReaders: job.fileReaders,
  };
}

export async function bundle(request: BundleRequest): Promise<Bundle> {
  const { outputUrl } = request;
  const { job, entry } = await prepare(request, { ahead: false, dom: false });
  let entries = [entry];
  let outputs = await job.run(entries);
  if (job.computes && job.ownFiles.size > 1) {
    // A computed import may name any of these, and must get the same module, so each needs a URL.
    entries = [...new Set([entry, ...[...job.ownFiles].sort()])];
    outputs = await job.run(entries);
  }

  const texts = new Map(
    outputs.map(({ path, text }) => [outputUrl + relative(OUT, path).replaceAll(sep, '/'), text]),
  );
  const modules: Bundle['modules'] = new Map();
  for (const [url, source] of texts)
    if (!url.endsWith('.map')) modules.set(url, { source, map: withUrls(texts.get(`${url}.map`), request) });
  const urls = new Map(entries.map((path, index) => [path, `${outputUrl}${index}.js`]));
  return { modules, urls: urls.set(request.entry, `${outputUrl}0.js`) };
}
