import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { installation } from '../installation.ts';
import type { NodeFacts } from './ask.ts';

const manifest = (): string => installation().require.resolve('isolated-vm/package.json');

/** isolated-vm's own look-up, which knows only the process that it runs in. */
function forOwnNode(): string | undefined {
  const lookUp = process.getBuiltinModule('node:module').createRequire(manifest())('node-gyp-build').path;
  try {
    return lookUp(dirname(manifest()));
  } catch {
    // The look-up takes a folder that it cannot open, as when descriptors have run out, for an empty one. This throws then.
    systemsWithBinaries();
    return undefined;
  }
}

function forOtherNode({ platform, arch, versions, glibc }: NodeFacts): string | undefined {
  const folder = dirname(manifest());
  const libc = platform === 'linux' ? (glibc ? '.glibc' : '.musl') : '';
  const name = `isolated-vm.abi${versions.modules}${libc}.node`;
  const shipped = join(folder, 'prebuilds', `${platform}-${arch}`, name);
  if (existsSync(shipped)) return shipped;
  // What `npm rebuild` has compiled is for the Node that ran npm, which node-gyp notes beside it.
  const [compiled, settings] = [
    join(folder, 'build/Release/isolated_vm.node'),
    join(folder, 'build/config.gypi'),
  ];
  if (!existsSync(compiled) || !existsSync(settings)) return undefined;
  const abi = /"node_module_version": "?(\d+)/.exec(readFileSync(settings, 'utf8'))?.[1];
  return abi === versions.modules ? compiled : undefined;
}

function systemsWithBinaries(): string[] {
  return readdirSync(join(dirname(manifest()), 'prebuilds'));
}

/** The path of isolated-vm's binary for a Node. Only runners load it. */
export function findAddon(node: NodeFacts): string | undefined {
  return node === process ? forOwnNode() : forOtherNode(node);
}

/** What to do if `findAddon` has found none. */
export function addonAdvice({ platform, arch }: NodeFacts): string {
  const systems = systemsWithBinaries();
  const ready = systems.includes(`${platform}-${arch}`) ? 'Node 24 and 26' : systems.join(', ');
  return `isolated-vm has binaries for ${ready}. \`npm rebuild isolated-vm\` compiles one for the Node that runs npm, and needs Python and a C++ compiler.`;
}
