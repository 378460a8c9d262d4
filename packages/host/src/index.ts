// What platforms and the packages on top are built from. `public.ts` is what applications see.
// A page downloads each file that is named here at its start, if any lazy part uses it. So those import by path.

export type { Cause } from './calls/cause.ts';
export type { AsyncTracking } from './calls/contexts.ts';
export { parseJson } from './catalog/manifest/json.ts';
export { MANIFEST_FILES } from './catalog/manifest/other-loaders.ts';
export { decodeText } from './catalog/manifest/text.ts';
export { notBuiltIn } from './catalog/modules/builtins.ts';
export * from './catalog/modules/bundler.ts';
export { fileNamesOf, visiblePath } from './catalog/modules/file-names.ts';
export { computedImports } from './catalog/modules/lexer.ts';
export { isCommonJs } from './catalog/modules/module-format.ts';
export { JSX_SPECIFIERS, PLUGIN_SPECIFIER } from './catalog/modules/plugin-module.ts';
export {
  decodePath,
  directoryOf,
  encodePath,
  joinPath,
  OutsideFolder,
  type PluginFolder,
} from './catalog/sources/folder.ts';
export type { LocalPlugin } from './catalog/sources/locations.ts';
export { FileTooLarge } from './file-too-large.ts';
export { BaseHost, RootHost, type Unwatch } from './host.ts';
export * from './network/network.ts';
export type { HostOptions } from './options.ts';
export * from './platform.ts';
export type { WithSchemas } from './registries/contributions.ts';
export type { CheckedProviders, HostProvider, ProviderList, WithProviders } from './registries/providers.ts';
export type * from './storage/adapter.ts';
export { lazyAdapter } from './storage/built-in-adapter.ts';
