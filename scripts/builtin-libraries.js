// What the build changes in the libraries behind Node's modules. Each entry is the arguments of `patch` in `bundling.js`.
import { fileOf, own } from './bundling.js';
import { STREAM_PATCHES } from './stream-patches.js';

const LANGUAGE_CLASSES =
  /^(Object|Function|Number|Boolean|String|Symbol|BigInt|Date|Promise|RegExp|Proxy|Iterator|DataView|FinalizationRegistry|WeakRef|(Weak)?(Map|Set)|(Shared)?ArrayBuffer|\w*Array|\w*Error)$/;

export const LIBRARY_PATCHES = [
  ...STREAM_PATCHES,
  // It copies `Date` and does not use it. A runner cannot run a module ahead whose top level names that.
  [fileOf('parseargs/internal/primordials.js'), [["  'Date',\n", '']]],
  [fileOf('parseargs/internal/errors.js'), [[/extends Error/g, 'extends TypeError']]],
  [
    fileOf('node-inspect-extracted/dist/inspect.js'),
    [
      // It would load `URL` for every object that it shows.
      [/(\w+=\w+\|\|\w+\(\d+\)),("string"==typeof \w+\.href)&&/, '$2&&($1)&&'],
      // `%s` ignores the `toString` of these classes. Node lists them before it defines `Buffer` and `URL`.
      ['/^[A-Z][a-zA-Z0-9]+$/', () => String(LANGUAGE_CLASSES)],
      // As for `parseargs`. It needs only the methods of dates.
      ['["Atomics",', '['],
      [/("WeakSet"\]\.forEach\((\w+)=>\{const \w+=)/, `$1$2==="Date"?${own('support.ts')}.support().Date:`],
      // JavaScript cannot read a promise's state, and the library calls every promise pending.
      ['"<pending>"', '"<unknown>"'],
      // The web's classes have no `inspect.custom` here.
      [/(\.customInspect\)\{const \w+=(\w+)\[\w+\])/, `$1??${own('util/web-objects.ts')}.webInspector($2)`],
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
      ['punnycode.toASCII(this.hostname)', `${own('url/domains.ts')}.legacyHost(this.hostname)`],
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
