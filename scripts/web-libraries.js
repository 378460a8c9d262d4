// Fits the libraries behind an isolate's web globals into it. A rule that no longer matches fails the build.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { expectUse } from './rules.js';

export const WEB = resolve('packages/sandbox-node/src/isolate/web');

const bytes = dirname(createRequire(join(WEB, 'url.ts')).resolve('@exodus/bytes/encoding.js'));
const own = (file) => `require(${JSON.stringify(join(WEB, file))})`;
const adapter = (name) => own(`adapters/${name}.ts`);
const [node, jsdom, undici, coreJs] = ['node', 'jsdom', 'undici', 'core-js'].map(adapter);

/** Imports that get other exports: the importing library, the specifier, and those exports. */
const REPLACED = [
  // Large tables are scripts of their own.
  ['whatwg-url', /^tr46$/, own('idna-on-demand.ts')],
  ['@exodus/bytes', /multi-byte\.encodings\.cjs$/, "() => $services.need('legacy-encodings').tables"],
  // Only a document's URLs can have another encoding than UTF-8.
  ['whatwg-url', /bytes\/encoding\.js$/, '{}'],
  ['whatwg-url', /bytes\/whatwg\.js$/, adapter('query')],
  ['whatwg-url', /\/url-string-validator$/, '{}'],
  ['jsdom', /^node:util\/types$/, node],
  ['jsdom', /\/shadow-dom$/, `${jsdom}.shadowDom`],
  ['jsdom', /\/(Mouse|BeforeUnload)Event$/, `${jsdom}.absentInterface`],
  ['jsdom', /\/runtime-script-errors$/, `${jsdom}.reportException`],
  ['undici', /^node:assert$/, `${node}.assert`],
  ['undici', /^node:/, node],
  ['undici', /\/runtime-features\.js$/, '{ runtimeFeatures: new Set(["crypto"]) }'],
  ['undici', /\/core\/util$/, undici],
  ['undici', /\/core\/symbols$/, '{ kConstruct: Symbol() }'],
  ['core-js-pure', /\/global-this$/, `${coreJs}.global`],
  ['core-js-pure', /\/classof$/, `${coreJs}.classOf`],
];

/** Changes to a library's text: its file, what to find, and what to put there. */
const PATCHED = [
  // An event's time counts from the start, as `performance.now()` does.
  ['jsdom/lib/jsdom/living/events/Event-impl.js', 'Date.now()', '$services.now()'],
  // Code for Node tells these errors by their codes.
  [
    '@exodus/bytes/fallback/encoding.js',
    'new RangeError(E_ENCODING)',
    'Object.assign($&, { code: "ERR_ENCODING_NOT_SUPPORTED" })',
  ],
  [
    'whatwg-url/lib/URL-impl.js',
    /new TypeError\(`Invalid (?:base )?URL: \$\{(\w+)\}`\)/g,
    (error, name) =>
      `Object.assign(${error}, { code: "ERR_INVALID_URL" }, ${name === 'v' ? '{ input: v }' : '{ input: url }, base !== undefined && { base }'})`,
  ],
  // Its cache would show as a property of the object.
  [
    'jsdom/lib/generated/idl/webidl2js-internals.js',
    'wrapper[sameObjectCaches] = Object.create(null)',
    'Object.defineProperty(wrapper, sameObjectCaches, { value: Object.create(null) })',
  ],
  // Naming a class would load its script.
  [
    'undici/lib/web/webidl/index.js',
    /webidl\.util\.MakeTypeAssertion\((\w+)\)/g,
    '(value) => $services.is("$1", value)',
  ],
  // Only undici's own `fetch` reads the length, and `Buffer` would make an array of numbers to count it.
  ['undici/lib/web/fetch/body.js', 'Buffer.byteLength(source)', 'null'],
  // Only a form needs `Buffer`.
  ['undici/lib/web/fetch/util.js', 'Buffer.concat(', `${undici}.concat(`],
  ['undici/lib/web/fetch/formdata-parser.js', "Buffer.from('--')", 'new Uint8Array([45, 45])'],
  ['undici/lib/web/fetch/body.js', 'Buffer.allocUnsafe(0)', 'new Uint8Array()'],
  [
    'undici/lib/web/fetch/body.js',
    'multipartFormDataParser(value,',
    'multipartFormDataParser(Buffer.from(value.buffer),',
  ],
  [
    'undici/lib/web/fetch/body.js',
    'URLSearchParams(value.toString())',
    'URLSearchParams(Buffer.from(value.buffer).toString())',
  ],
  ['undici/lib/web/fetch/request.js', 'process.emitWarning(', 'void ('],
  // Ports and streams are transferred by `clone.ts`, which tells core-js what has become of them.
  [
    'core-js-pure/modules/web.structured-clone.js',
    /\n\$\(\{ global: true.*/s,
    '\nexports.cloneInto = structuredCloneInternal;',
  ],
];

/** esbuild's minified loader keeps each CommonJS module's function after its one run, and with that its bytecode. */
const RELEASED = [
  'esbuild',
  /\|\|([\w$]+)\(\(([\w$]+)=\{exports:\{\}\}\)\.exports,\2\)/,
  '||($1(($2={exports:{}}).exports,$2),$1=0)',
];

const noteUseOf = new Map(
  [...REPLACED, ...PATCHED, RELEASED].map((rule) => [
    rule,
    expectUse(`the change of ${rule[1]} in ${rule[0]}`),
  ]),
);

function applyRule(source, rule) {
  const changed = source.replace(rule[1], rule[2]);
  if (changed !== source) noteUseOf.get(rule)();
  return changed;
}

export const releasingModules = (bundled) => applyRule(bundled, RELEASED);

export const webLibraries = {
  name: 'web-libraries',
  setup(builder) {
    builder.onResolve({ filter: /^legacy-encoding-tables$/ }, () => ({
      path: join(bytes, 'fallback/multi-byte.encodings.json'),
    }));
    for (const rule of REPLACED) {
      const [library, filter, exports] = rule;
      builder.onResolve({ filter }, ({ importer }) => {
        if (!importer.replaceAll('\\', '/').includes(`/node_modules/${library}/`)) return undefined;
        noteUseOf.get(rule)();
        return { path: exports, namespace: 'replaced' };
      });
    }
    builder.onLoad({ filter: /./, namespace: 'replaced' }, ({ path }) => ({
      contents: `module.exports = ${path};`,
      resolveDir: WEB,
    }));
    for (const file of new Set(PATCHED.map((rule) => rule[0]))) {
      const rules = PATCHED.filter((rule) => rule[0] === file);
      builder.onLoad({ filter: new RegExp(`${file.replaceAll('/', '.')}$`) }, ({ path }) => ({
        contents: rules.reduce(applyRule, readFileSync(path, 'utf8')),
      }));
    }
  },
};
