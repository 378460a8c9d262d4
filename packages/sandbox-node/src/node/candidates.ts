import { dirname, join } from 'node:path';
import { installation } from '../installation.ts';
import { isProgram, pathFolders } from '../programs.ts';

const EXECUTABLE = process.platform === 'win32' ? 'node.exe' : 'node';

/** The package from which the `node` package's install script takes this system's binary. It has no script itself. */
export function systemPackage(): string {
  const { platform, arch } = process;
  return `node-${platform === 'darwin' && arch === 'arm64' ? 'bin-' : ''}${platform.replace('32', '')}-${arch}`;
}

/**
 * The search starts at Alcove's own folder, because the working folder may be a plugin's. It does not use
 * `require.resolve`, with which Bun may download a package that is missing.
 */
function inPackages(): string[] {
  const files: string[] = [];
  for (let folder = installation().root; ; folder = dirname(folder)) {
    for (const name of ['node', systemPackage()])
      files.push(join(folder, 'node_modules', name, 'bin', EXECUTABLE));
    if (folder === dirname(folder)) return files;
  }
}

/** Package managers put the working folder's `node_modules/.bin` on `PATH`, and that folder may be a plugin's. */
export function trustedPathFolders(): string[] {
  return pathFolders().filter((folder) => !/[\\/]node_modules[\\/]\.bin[\\/]*$/i.test(folder));
}

/** The programs that may be a Node for runners, in the order in which they are tried. */
export function candidates(): string[] {
  const onPath = trustedPathFolders().map((folder) => join(folder, EXECUTABLE));
  return [...new Set([...inPackages(), ...onPath])].filter(isProgram);
}
