// What the build changes in the libraries behind Node's modules. Each entry is the arguments of `patch` in `bundling.js`.
export const LIBRARY_PATCHES = [];
