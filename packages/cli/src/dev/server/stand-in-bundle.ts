import { readFile } from 'node:fs/promises';
import { dirname, extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Compiler, withEsbuild } from '@alcove/platform-node/bundling/esbuild';
import { describe } from '@alcove/platform-node/bundling/problems';
import type { Plugin } from 'esbuild';
import type { StandInBundle } from '../messages.ts';
import { STAND_INS_URL } from '../session/stand-ins.ts';

const RESOLVING = Symbol('resolving');

/** The bundle has no place on the disk. So packages are imported by their URLs, and each file is told its own. */
function forNode({ transform }: Compiler): Plugin {
  return {
    name: 'for-node',
    setup(builder) {
      builder.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData === RESOLVING || !['import-statement', 'dynamic-import'].includes(kind))
          return undefined;
        const found = await builder.resolve(path, { kind, resolveDir, pluginData: RESOLVING });
        return found.path.includes('node_modules')
          ? { path: pathToFileURL(found.path).href, external: true }
          : undefined;
      });
      builder.onLoad({ filter: /\.m?[jt]s$/ }, async ({ path }) => {
        const text = await readFile(path, 'utf8');
        if (!text.includes('import.meta.')) return undefined;
        const define = {
          'import.meta.url': JSON.stringify(pathToFileURL(path).href),
          'import.meta.dirname': JSON.stringify(dirname(path)),
          'import.meta.filename': JSON.stringify(path),
        };
        const loader = extname(path).endsWith('ts') ? 'ts' : 'js';
        // For a file with a mistake, the build itself reports the place.
        return transform(text, { loader, define, sourcefile: path, sourcemap: 'inline' }).then(
          ({ code }) => ({ contents: code, loader: 'js' as const }),
          () => undefined,
        );
      });
    },
  };
}

/** Bundles a file of stand-ins for where the host is. Errors name files from `root`. `inputs` are the files that went in. */
export async function bundleStandIns(
  root: string,
  file: string,
  platform: 'node' | 'browser',
): Promise<StandInBundle & { inputs: string[] }> {
  const { outputFiles, metafile } = await withEsbuild((compiler) =>
    compiler.build({
      entryPoints: [file],
      absWorkingDir: root,
      outfile: resolve(root, STAND_INS_URL),
      bundle: true,
      format: 'esm',
      platform,
      target: 'es2024',
      sourcemap: 'external',
      sourcesContent: false,
      metafile: true,
      write: false,
      logLevel: 'silent',
      plugins: platform === 'node' ? [forNode(compiler)] : [],
    }),
  ).catch((error) => {
    const problem = describe(error);
    const needsNode = platform === 'browser' && problem.includes('Could not resolve "node:');
    throw new Error(
      needsNode
        ? `${problem}. With a worker or an iframe they run on the page, which has none of Node's modules.`
        : problem,
    );
  });
  const text = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? '';
  return {
    code: `${text('.js')}//# sourceURL=${STAND_INS_URL}\n`,
    map: text('.map'),
    inputs: Object.keys(metafile.inputs).map((path) => resolve(root, path)),
  };
}
