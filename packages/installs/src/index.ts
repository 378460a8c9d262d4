export { installsOf } from './installs-of.ts';
export type { InstallInfo, Installs, InstallsOptions, UninstallOptions } from './types.ts';
