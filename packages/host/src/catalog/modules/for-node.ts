// All that only code written for Node needs. A page loads it when a plugin first names one of Node's modules.
export { entryAt } from './folder-entries.ts';
export { isInstalled } from './installed.ts';
export { assertNeedsNoPackage } from './needed-packages.ts';
export { addedImports, importsForRequires, nodeEntrySource, providedSource } from './node-sources.ts';
export { readAheadSource } from './read-ahead.ts';
