import { ADDON_NAME, BUILT_INS, builtInName, needsAddon } from '@alcove/protocol';
import { ADVICE } from './advice.ts';
import { absent, nodeError } from './errors.ts';
import { loadedBuiltIn } from './loaded.ts';

type Resolve = (specifier: string, options?: object) => string;

/**
 * Its `require` gives Node's modules. The bundler has replaced the calls that name a file or a package, and adds the
 * argument `resolveLiteral`, which knows the paths of the names that stand in the calling file.
 */
function createRequire(from: string | URL, resolveLiteral?: Resolve): (specifier: string) => object {
  const notFound = (specifier: string): never => {
    const reason = ADDON_NAME.test(specifier) ? needsAddon(`${from}`) : ADVICE.module;
    throw nodeError(Error, 'MODULE_NOT_FOUND', `Cannot find module '${specifier}'. ${reason}`);
  };
  const require = (specifier: string): object => loadedBuiltIn(specifier) ?? notFound(specifier);
  const resolve: Resolve = (specifier, options) =>
    builtInName(specifier) ? specifier : (resolveLiteral ?? notFound)(specifier, options);
  return Object.assign(require, { resolve, cache: Object.create(null) });
}

const Module = absent('module.Module', ADVICE.module);

export default Object.assign(Module, {
  Module,
  createRequire,
  builtinModules: BUILT_INS,
  constants: { compileCacheStatus: { FAILED: 0, ENABLED: 1, ALREADY_ENABLED: 2, DISABLED: 3 } },
  enableCompileCache: () => ({ status: 3 }),
  isBuiltin: (specifier: string): boolean => builtInName(specifier) !== undefined,
});
