export { installsOf } from './installs-of.ts';
export type { InstallInfo } from './listing.ts';
export type { Installs, InstallsOptions, UninstallOptions } from './types.ts';
