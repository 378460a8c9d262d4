// What the build changes in the libraries behind Node's modules. Each entry is the arguments of `patch` in `bundling.js`.
import { resolve } from 'node:path';
import { fileOf } from './bundling.js';

const own = (file) => `require(${JSON.stringify(resolve('packages/builtins/src', file))})`;
const streams = (file) => fileOf(`readable-stream/lib/${file}`);
const refusal = (what) => `throw ${own('errors.ts')}.notAvailable(${JSON.stringify(what)});`;

// An isolate compiles a web global when it is first touched, so no library may touch one as it loads.
const NO_EARLY_ABORT = [/^const Abort(Signal|Controller) = globalThis.*$/gm, ''];
const NO_EARLY_BLOB = [
  /const Blob = globalThis.*?return false\s+}/s,
  "const isBlob = (value) => ['Blob', 'File'].includes(value?.[Symbol.toStringTag])",
];

const chunksOf = `${own('stream/chunks.ts')}.chunksOf`;

/** readable-stream has the streams of Node 18. */
const STREAMS = [
  [
    streams('ours/util.js'),
    [NO_EARLY_ABORT, NO_EARLY_BLOB, ['AbortSignal.any ||', '((signals) => AbortSignal.any(signals)) ||']],
  ],
  [streams('internal/streams/duplexify.js'), [NO_EARLY_ABORT, NO_EARLY_BLOB]],
  [streams('internal/streams/operators.js'), [NO_EARLY_ABORT]],
  [
    streams('internal/streams/pipeline.js'),
    [NO_EARLY_ABORT, [/(for await \(const chunk of )(\w+)/g, `$1${chunksOf}($2)`]],
  ],
  [streams('internal/streams/from.js'), [['let iterator\n', `iterable = ${chunksOf}(iterable)\n$&`]]],
  // The stand-ins for WebKit must be the ones in `disposal.ts`.
  [streams('ours/primordials.js'), [[/Symbol\(('Symbol\.(asyncD|d)ispose')\)/g, 'Symbol.for($1)']]],
  [streams('internal/streams/state.js'), [['16 * 1024', '64 * 1024']]],
  // Since Node 22 a chunk may be any view.
  [streams('stream.js'), [['value instanceof Uint8Array', 'ArrayBuffer.isView(value)']]],
  // Node watches and aborts a web stream through private fields, which only its own have.
  [
    streams('internal/streams/end-of-stream.js'),
    [['return eosWeb(stream, options, callback)', refusal('stream.finished of a web stream')]],
  ],
  [
    streams('internal/streams/add-abort-signal.js'),
    [
      [
        'return module.exports.addAbortSignalNoValidate',
        `if (!isNodeStream(stream)) ${refusal('stream.addAbortSignal of a web stream')} $&`,
      ],
    ],
  ],
  [
    streams('internal/streams/compose.js'),
    [
      [
        'const orgStreams =',
        'streams = streams.map((each) => (isWebStream(each) ? Duplex.from(each) : each))\n$&',
      ],
    ],
  ],
];

const LANGUAGE_CLASSES =
  /^(Object|Function|Number|Boolean|String|Symbol|BigInt|Date|Promise|RegExp|Proxy|Iterator|DataView|FinalizationRegistry|WeakRef|(Weak)?(Map|Set)|(Shared)?ArrayBuffer|\w*Array|\w*Error)$/;

export const LIBRARY_PATCHES = [
  ...STREAMS,
  [fileOf('parseargs/internal/errors.js'), [[/extends Error/g, 'extends TypeError']]],
  [
    fileOf('node-inspect-extracted/dist/inspect.js'),
    [
      // It would load `URL` for every object that it shows.
      [/(\w+=\w+\|\|\w+\(\d+\)),("string"==typeof \w+\.href)&&/, '$2&&($1)&&'],
      // `%s` ignores the `toString` of these classes. Node lists them before it defines `Buffer` and `URL`.
      ['/^[A-Z][a-zA-Z0-9]+$/', () => String(LANGUAGE_CLASSES)],
      // JavaScript cannot read a promise's state, and the library calls every promise pending.
      ['"<pending>"', '"<unknown>"'],
    ],
  ],
  [
    fileOf('unenv/dist/runtime/node/url.mjs'),
    [
      [/^const (URL|URLSearchParams) = globalThis.*$/gm, ''],
      [/^\s*URL,\s*URLSearchParams,/gm, ''],
      // The order of the fields shows in JSON.
      [
        /auth = null;\s+hash = null;.*?query = null;/s,
        'protocol slashes auth host port hostname hash search query pathname path href'.replace(
          /\w+/g,
          '$& = null;',
        ),
      ],
      // `url/index.ts` formats a `URL` itself.
      ['urlObject instanceof URL', 'false'],
      // Node gives this warning only for an application's own code, never for a package's.
      ['let urlParseWarned = false', 'let urlParseWarned = true'],
      ['let warnInvalidPort = true', 'let warnInvalidPort = false'],
      ['toASCII(this.hostname)', 'toASCII(this.hostname.normalize("NFKC"))'],
    ],
  ],
  // A recursive listing is relative only if the directory's path was absolute and normalized.
  [
    fileOf('fs-node/lib/volume.js'),
    [
      [
        "fullPath.replace(filename2 + path_1.posix.sep, '')",
        'path_1.posix.relative(link.getPath() || "/", fullPath)',
      ],
    ],
  ],
  // Its `rename` replaces anything with anything, and loses a directory that is moved into itself.
  [
    fileOf('fs-core/lib/Superblock.js'),
    [
      [
        'oldLinkParent.deleteChild(link);',
        `const refusal = ${own('fs/rename.ts')}.refusalOf(link, newPathDirLink, path_1.basename(newPathFilename));
        if (refusal) throw errors_1.createError(refusal, 'rename', oldPathFilename, newPathFilename); $&`,
      ],
    ],
  ],
];
