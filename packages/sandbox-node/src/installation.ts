// It shows file tracers, such as Next.js's, what is loaded from the installation. The build writes it.
import '#installed-files';
import { version } from '../../../package.json';

/** The `alcove` package on the disk, from which runners start and native code is loaded. */
export interface Installation {
  root: string;
  /** Loads the package's own dependencies. */
  require: NodeJS.Require;
}

const LEAVE_EXTERNAL =
  "Leave `alcove` external and install it beside the bundle, as with esbuild's `--external:alcove`. With Next.js's `output: 'standalone'`, add `serverExternalPackages: ['alcove']`.";

let found: Installation | undefined;

/**
 * An application's bundler may have copied this code elsewhere. So the package is looked up by name, from
 * this file and then from the application's main file.
 */
export function installation(): Installation {
  if (found) return found;
  // Bundlers rewrite the calls that they recognize, and do not recognize these.
  const { createRequire } = process.getBuiltinModule('node:module');
  const { dirname } = process.getBuiltinModule('node:path');
  // A CommonJS bundle has no `import.meta.url`.
  const ownFile = import.meta.url ?? __filename;
  for (const from of [ownFile, process.argv[1]]) {
    const manifest = unlessMissing(() => createRequire(from as string).resolve('alcove/package.json'));
    if (manifest === undefined) continue;
    const require = createRequire(manifest);
    const installed: unknown = require(manifest).version;
    if (installed !== version)
      throw new Error(
        `Alcove ${version} was bundled into this application, but ${installed} is installed. ${LEAVE_EXTERNAL}`,
      );
    found = { root: dirname(manifest), require };
    return found;
  }
  throw new Error(
    `Alcove was bundled into this application, and cannot find its own files. ${LEAVE_EXTERNAL}`,
  );
}

function unlessMissing(resolve: () => string): string | undefined {
  try {
    return resolve();
  } catch {
    return undefined;
  }
}
