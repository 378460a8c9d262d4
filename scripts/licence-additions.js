// What bundled libraries do not say of themselves. Each `file` is in `licences/`.

const NODE = { name: 'Node.js', licence: 'MIT', purl: 'pkg:github/nodejs/node', file: 'node.txt' };

const fromNpm = (name, file, version) => ({ name, version, licence: 'MIT', file });

/**
 * By the library's name:
 * - `file`: a licence text that its package lacks.
 * - `licence`: an SPDX expression to use in place of its manifest's.
 * - `contains`: other projects whose code it has copied or ported. Few libraries say which version that was.
 */
export const ADDITIONS = {
  '@frida/path': { contains: [NODE] },
  // Its manifest says MIT, and its licence file is Apache's.
  '@pkgjs/parseargs': { licence: 'Apache-2.0 AND MIT', contains: [NODE] },
  'glob-to-regex.js': { file: 'glob-to-regex.txt' },
  'node-inspect-extracted': { contains: [NODE] },
  pako: { contains: [{ name: 'zlib', licence: 'Zlib', purl: 'pkg:github/madler/zlib', file: 'zlib.txt' }] },
  'readable-stream': { contains: [NODE] },
  undici: { contains: [fromNpm('formdata-polyfill', 'formdata-polyfill.txt')] },
  unenv: { contains: [NODE, fromNpm('punycode', 'punycode.txt')] },
  'urlpattern-polyfill': { contains: [fromNpm('path-to-regexp', 'path-to-regexp.txt')] },
};
