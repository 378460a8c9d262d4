import { builtInName } from '@alcove/protocol';
import { notAvailable } from './errors.ts';

/** The modules that have been imported, by name. */
export const loaded = new Map<string, object>();

/** One of Node's modules, for code that cannot wait for it. For any other name, `undefined`. */
export function loadedBuiltIn(specifier: string): object | undefined {
  const name = builtInName(specifier);
  if (name === undefined || loaded.has(name)) return loaded.get(name as string);
  throw notAvailable(`Loading "${name}" by a computed name`, `Import "node:${name}" in the plugin first.`);
}
