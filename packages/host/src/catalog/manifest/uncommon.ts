// The code for what most manifests do not have. `uncommon-part.ts` loads it.
export { isRange, satisfies } from './ranges.ts';
export { translate } from './translate.ts';
export { unknownContributions } from './unknown-contributions.ts';
export { mendPaths } from './windows-paths.ts';
