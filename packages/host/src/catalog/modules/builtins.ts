import { builtInName, quote } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import { directoryOf, joinPath } from '../sources/folder.ts';
import type { BundleFiles } from './bundler.ts';

/** The sandbox's versions of Node's modules, and the parts that they share, have URLs under this one. */
export const BUILT_IN_URL = 'alcove:node/';
/** It makes `process` and the timers those of Node, for `"packages": "node"`. */
export const AS_NODE_URL = `${BUILT_IN_URL}as-node.js`;

/** Their code by file name. A large file is loaded when it is asked for. */
export type BuiltInFiles = Record<string, string | (() => Promise<{ default: string }>)>;

/** How a platform gives plugins Node's modules. */
export interface BuiltIns {
  load(): Promise<{ default: BuiltInFiles }>;
}

export function notBuiltIn(specifier: string): string {
  return `${quote(specifier)} is not one of Node's modules.`;
}

const parts = new WeakMap<object, unknown>();

function partFor<Value>(importFile: () => Promise<{ default: Value }>): LazyPart<{ default: Value }> {
  if (!parts.has(importFile)) parts.set(importFile, new LazyPart("Node's modules", 'default', importFile));
  return parts.get(importFile) as LazyPart<{ default: Value }>;
}

export async function builtInSource(builtIns: BuiltIns, url: string): Promise<string | undefined> {
  const { default: files } = await partFor(builtIns.load).load();
  const name = url.slice(BUILT_IN_URL.length);
  const file = Object.hasOwn(files, name) ? files[name] : undefined;
  return typeof file === 'function' ? (await partFor(file).load()).default : file;
}

/** Whether `specifier` names a package that `importer` can reach. Such a one wins over Node's module of that name. */
export async function isInstalled(files: BundleFiles, importer: string, specifier: string): Promise<boolean> {
  const name = /^(@\w[\w.-]*\/)?\w[\w.-]*(?=\/|$)/.exec(specifier)?.[0];
  if (name === undefined) return false;
  const manifest = `node_modules/${name}/package.json`;
  for (let directory = directoryOf(importer); ; directory = directoryOf(directory)) {
    // A server may answer every path with a page, or refuse those that it lacks.
    const text = await files.settings(joinPath(directory, manifest)).catch(() => undefined);
    if (text?.trimStart().startsWith('{')) return true;
    if (directory === '') return false;
  }
}

/**
 * Imports of the modules that code asks for with `createRequire` or `process.getBuiltinModule`. Those cannot wait
 * for a module, so it has to be there already.
 */
export function importsForRequires(source: string, asNode: boolean): string {
  if (!source.includes('createRequire') && !(asNode && source.includes('getBuiltinModule'))) return '';
  const calls = source.matchAll(/\(\s*['"`]([\w:/]{2,30})['"`]\s*\)/g);
  const names = new Set(Array.from(calls, ([, specifier = '']) => builtInName(specifier)));
  return [...names].map((name) => (name ? `\n;import "node:${name}";` : '')).join('');
}
