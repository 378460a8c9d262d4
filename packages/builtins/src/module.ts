import { BUILT_INS, builtInName } from '@alcove/protocol';
import { ADVICE } from './advice.ts';
import { absent, nodeError } from './errors.ts';
import { loadedBuiltIn } from './loaded.ts';

function notFound(specifier: string): never {
  throw nodeError(Error, 'MODULE_NOT_FOUND', `Cannot find module '${specifier}'. ${ADVICE.module}`);
}

/** Its `require` gives Node's modules. The bundler has replaced the calls that name a file or a package. */
function createRequire(): (specifier: string) => object {
  const require = (specifier: string): object => loadedBuiltIn(specifier) ?? notFound(specifier);
  const resolve = (specifier: string): string => (builtInName(specifier) ? specifier : notFound(specifier));
  return Object.assign(require, { resolve, cache: Object.create(null) });
}

const Module = absent('module.Module', ADVICE.module);

export default Object.assign(Module, {
  Module,
  createRequire,
  builtinModules: BUILT_INS,
  isBuiltin: (specifier: string): boolean => builtInName(specifier) !== undefined,
});
