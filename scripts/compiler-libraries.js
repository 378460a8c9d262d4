// What the build changes in the libraries of the snippets' compiler: the end of a file's path, and its replacements.

export const COMPILER = '@alcove/snippet/compiler/index';

/** A source map's mappings are ASCII, and loading `TextDecoder` or `btoa` takes an isolate longer than compiling a snippet. */
const ASCII_DECODER = '({ decode: (bytes) => String.fromCharCode.apply(null, bytes) })';

export const COMPILER_PATCHES = [
  // Snippets need only this one of the parser's dialects.
  ['@babel/parser/lib/index.js', [[/const mixinPlugins = \{[^}]+\}/, 'const mixinPlugins = { typescript }']]],
  [
    'magic-string/dist/index.mjs',
    [
      ['new TextDecoder()', ASCII_DECODER],
      ['/* #__PURE__ */ getBtoa()', 'undefined'],
    ],
  ],
  ['sourcemap-codec/dist/sourcemap-codec.mjs', [[/var td = .*?^\};/ms, `var td = ${ASCII_DECODER};`]]],
];
