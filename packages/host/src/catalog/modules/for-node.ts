// All that only code written for Node needs, in one part, so that a page gets it in one round trip.
export { addBundle } from './bundling.ts';
export { entryAt } from './folder-entries.ts';
export { isInstalled } from './installed.ts';
export { assertNeedsNoPackage } from './needed-packages.ts';
export { addedImports, importsForRequires, nodeEntrySource, providedSource } from './node-sources.ts';
export { readAheadSource } from './read-ahead.ts';
