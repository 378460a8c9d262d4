import { type Capabilities, type Manifest, SNIPPET_NAME } from '@alcove/protocol';
import { checkCapabilities } from '../catalog/ceiling.ts';
import { toManifest } from '../catalog/manifest/read.ts';
import { PluginCode } from '../catalog/modules/code.ts';
import { PluginFiles } from '../catalog/modules/files.ts';
import type { PluginPackage } from '../catalog/version.ts';
import { layLimits } from '../limits.ts';
import type { Scope } from '../scope.ts';
import { MAX_ENTRIES } from './log.ts';
import { SnippetModules } from './modules.ts';
import type { EvaluateOptions } from './options.ts';
import { ENTRY } from './runtime-modules.ts';

const DEFAULTS = toManifest({ name: 'snippet', version: '0.0.0', entry: ENTRY }, SNIPPET_NAME);
const NO_FILES = { label: SNIPPET_NAME, read: async () => undefined };

export interface SnippetPackage extends PluginPackage {
  modules: SnippetModules;
  /** What the host allows of `logLinesPerSecond`. */
  logLinesPerSecond: number;
}

/** A snippet as a plugin that has no files. */
export function packageOf(
  { limits: hostLimits, resources }: Scope,
  source: string,
  given: EvaluateOptions,
): SnippetPackage {
  const capabilities = checkCapabilities(given.capabilities, 'capabilities');
  const manifest: Manifest = { ...structuredClone(DEFAULTS), name: SNIPPET_NAME, capabilities };
  // Unless the application has set a rate, only the size of `logs` bounds them. A guest stops sending once that is full.
  const laid = layLimits(hostLimits.of(manifest, undefined, { logLinesPerSecond: Infinity }), {
    ...given.limits,
  });
  const { logLinesPerSecond } = laid;
  const limits = { ...laid, logLinesPerSecond: Math.min(logLinesPerSecond, MAX_ENTRIES + 1) };
  const files = new PluginFiles(manifest, NO_FILES, limits);
  const modules = new SnippetModules(files.base, source, given);
  const code = new PluginCode(files, ENTRY, false, {
    network: resources.network,
    platform: { builtIns: resources.platform.builtIns, canWait: resources.platform.canWait },
    given: modules,
  });
  for (const { file, code: text } of modules.sources.all.map(({ given }) => given)) {
    files.count(file, text.length);
    code.stacks.addName(file);
  }
  const origin = {
    label: SNIPPET_NAME,
    open: () => Promise.reject(new TypeError('A snippet is read once.')),
  };
  return { manifest, code, limits, origin, watchPath: undefined, modules, logLinesPerSecond, snippet: true };
}

/** The grant of each host that has one, from the root down. For a snippet that requests nothing, none is asked. */
export async function ceilingsFor(scopes: Scope[], manifest: Manifest): Promise<Capabilities[]> {
  if (Object.keys(manifest.capabilities).length === 0) return [{}];
  const ceilings: Capabilities[] = [];
  for (const scope of scopes)
    if (scope === scopes[0] || scope.options.grant !== undefined)
      ceilings.push(await scope.ceilingFor(manifest));
  return ceilings;
}
