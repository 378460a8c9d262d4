// What platforms and the packages on top are built from. `public.ts` is what applications see.
export { BaseHost, RootHost } from './host.ts';
export { parseJson } from './manifest/json.ts';
export { MANIFEST_FILES } from './manifest/other-loaders.ts';
export { decodeText } from './manifest/text.ts';
export { computedImports } from './modules/analyze.ts';
export { builtInAbsent, isBuiltIn, JSX_SPECIFIERS, PLUGIN_SPECIFIER } from './modules/builtins.ts';
export * from './modules/bundler.ts';
export type { HostOptions } from './options.ts';
export * from './platform.ts';
export type { HostProvider } from './registries/providers.ts';
export { directoryOf, FileTooLarge, joinPath, OutsideFolder, type PluginFolder } from './sources/folder.ts';
export * from './storage/adapter.ts';
