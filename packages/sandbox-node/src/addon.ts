import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { installation } from './installation.ts';

let found: string | undefined;

/** The path of isolated-vm's binary for this Node and processor. Only runners load it. */
export function findAddon(): string {
  if (found) return found;
  const manifest = installation().require.resolve('isolated-vm/package.json');
  const folder = dirname(manifest);
  const lookUp = process.getBuiltinModule('node:module').createRequire(manifest)('node-gyp-build').path;
  try {
    found = lookUp(folder) as string;
    return found;
  } catch {
    // The look-up takes a folder that it cannot open, as when descriptors have run out, for an empty one.
    const systems = readdirSync(join(folder, 'prebuilds'));
    throw new Error(noBinary(systems));
  }
}

function noBinary(systems: string[]): string {
  const { node, electron, modules } = process.versions;
  const system = `${process.platform}-${process.arch}`;
  const runtime = electron ? `Electron ${electron}` : `Node ${node}`;
  const missing = `isolated-vm has no binary for ${runtime} (ABI ${modules}) on ${system}.`;
  if (electron)
    return `${missing} Run the host in a renderer with the browser's sandboxes, or in a Node process of its own.`;
  const ready = systems.includes(system) ? 'Node 24 and 26' : systems.join(', ');
  return `${missing} It has binaries for ${ready}. Use one of those, or compile it with \`npm rebuild isolated-vm\`, which needs Python and a C++ compiler.`;
}
