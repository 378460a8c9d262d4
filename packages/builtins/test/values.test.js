import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { inside, startProbe } from '../../../test/harness/index.js';
import { cases, expectAsNode, literal, oneOf, source, textFrom } from './beside-node.js';

test('path gives what Node’s gives', () => {
  const calls = (flavour, path, root) => [
    source`path.${flavour}.${oneOf('normalize dirname basename extname parse isAbsolute')}(${path})`,
    source`path.${flavour}.${oneOf('join basename')}(${path}, ${path})`,
    source`path.${flavour}.resolve(${root}, ${path}, ${path})`,
    source`path.${flavour}.relative(${root} + ${path}, ${root} + ${path})`,
    source`path.${flavour}.format({ ${oneOf('root dir')}: ${path}, ${oneOf('name base')}: ${path}, ext: ${path} })`,
  ];
  const posix = literal(textFrom(['/', '/', '.', '..', 'a', 'B', '.js', '\\']));
  const win32 = source`${literal(fc.constantFrom('', '', 'C:', 'c:\\', '\\\\host\\share\\'))} + ${posix}`;
  return expectAsNode(
    ['path', 'path/posix', 'path/win32'],
    [
      ...cases(
        150,
        ...calls(oneOf('posix'), posix, oneOf('"/"')),
        ...calls(
          oneOf('win32'),
          win32.map((text) => `(${text})`),
          oneOf('"C:/"'),
        ),
      ),
      ...['join', 'resolve', 'dirname', 'parse', 'format', 'relative', 'extname'].map(
        (name) => `path.${name}(1)`,
      ),
      '[path === path_posix, path.win32 === path_win32, path.win32.posix === path, path.sep, path.win32.delimiter]',
    ],
  );
});

test('querystring, url and punycode give what Node’s give', () => {
  const query = literal(textFrom([...'ab=&&+; é', '%20', '%', '%zz', '%C3', '%A9', '__proto__']));
  const field = fc.oneof(query, oneOf('1 1e21 NaN true null undefined 2n {} [] [1,"é"] "\\ud83d"'));
  const address = literal(
    fc
      .tuple(
        fc.constantFrom('', '/', '//', 'http://', 'HTTPS://u:p%40@', 'file:///', 'mailto:', 'x://', ' ws://'),
        fc.constantFrom('', 'a.example', 'A.example:80', '[::1]:8', 'bücher.example'),
        textFrom(['/', '/', '..', '.', 'a', '?', '#', 'b=c', ' ', '\\', "'", 'é', '%2F']).map(
          (rest) => rest && `/${rest}`,
        ),
      )
      .map((parts) => parts.join('')),
  );
  const file = literal(textFrom([...'/a.%?# \\\n\té~[]^|{}"`', '..', '%2F', '%41']));
  const absolute = source`URL.parse(${address}, 'http://b.example') ?? new URL('a:b')`;
  const flag = oneOf('true false undefined');
  const domain = literal(textFrom(['a', 'B', '.', 'ü', '例', 'xn--bcher-kva.', ' ', '/'], 4));
  return expectAsNode(
    ['querystring', 'url', 'punycode'],
    [
      ...cases(
        150,
        source`querystring.parse(${query}, ${oneOf('undefined ";" "&&"')}, undefined, { maxKeys: ${oneOf('0 2')} })`,
        source`querystring.stringify({ [${query}]: ${field}, b: ${field} })`,
        source`querystring.${oneOf('escape unescape')}(${query})`,
        source`url.parse(${address}, ${flag}, ${flag})`,
        source`url.resolve(${address}, ${address})`,
        source`url.pathToFileURL('/' + ${file})`,
      ),
      ...cases(
        50,
        source`url.format({ ...url.parse(${address}), search: undefined, query: { a: ${field} } })`,
        source`url.format(${absolute}, { auth: ${flag}, search: ${flag}, fragment: ${flag}, unicode: ${flag} })`,
        source`url.urlToHttpOptions(${absolute})`,
        source`url.fileURLToPath(${oneOf('"file:///" "file:///c:/" "file://host/" "data:"')} + ${file}, { windows: ${flag} })`,
        source`url.${oneOf('domainToASCII domainToUnicode')}(${domain})`,
        source`punycode.toASCII(${domain})`,
      ),
      '[url.URL === URL, url.URLSearchParams === URLSearchParams, url.parse("/") instanceof url.Url]',
      String.raw`['C:\\a b\\', '\\\\host\\share\\a'].map((file) => url.pathToFileURL(file, { windows: true }))`,
    ],
  );
});

const LEAVES = [
  ...'0 -0 1 "1" "" "it\'s" NaN null undefined true 1n Symbol.iterator Math.max /a/g /a/ [,] [undefined] Object(1) Object("a")'.split(
    ' ',
  ),
  'new Date(0)',
  'new Date(1)',
  'Buffer.of(1)',
  'Uint8Array.of(1)',
  'Float64Array.of(-0)',
  'Float64Array.of(0)',
  'new ArrayBuffer(1)',
  'Object.create(null)',
  'new (class Point { x = 1 })()',
  '({ x: 1 })',
  '({ [Symbol.iterator]: 1 })',
  'Object.assign([1], { x: 1 })',
  '((o) => (o.x = o))({})',
  'new WeakSet()',
];
const valuesOf = (leaves) =>
  fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      { weight: 4, arbitrary: fc.constantFrom(...leaves) },
      source`[${tie('value')}, ${tie('value')}]`,
      source`({ ${oneOf('a b')}: ${tie('value')}, c: ${tie('value')} })`,
      source`new Set([${tie('value')}, ${tie('value')}])`,
      source`new Map([[${tie('value')}, ${tie('value')}]])`,
    ),
  })).value;

test('util shows values as Node’s does', () => {
  const value = valuesOf(LEAVES);
  return expectAsNode(
    ['util'],
    cases(
      200,
      source`util.inspect(${value}, { depth: ${oneOf('0 2 null')}, compact: ${oneOf('3 false')}, colors: ${oneOf('true false')} })`,
      source`util.format(${literal(textFrom(['%s', '%d', '%i', '%f', '%j', '%O', '%c', '%%', '%', ' a'], 3))}, ${value}, ${value})`,
    ),
  );
});

test('util.types tells the same kinds apart as Node’s', () => {
  const values = [
    ...LEAVES,
    'new Map()',
    'new Set().values()',
    'new Map().keys()',
    'new WeakMap()',
    'async () => {}',
    'function* () {}',
    '(function* () {})()',
    '(function () { return arguments; })()',
    'Promise.resolve()',
    'new TypeError()',
    'Object(1n)',
    'Object.create(Date.prototype)',
    'Object.create(Error.prototype)',
    'new DataView(new ArrayBuffer(1))',
    'new SharedArrayBuffer(1)',
  ];
  const kinds = (value) =>
    `Object.keys(util.types).filter((name) => name !== 'isProxy' && util.types[name](${value})).sort()`;
  return expectAsNode(['util'], values.map(kinds));
});

test('deep equality agrees with Node’s in each mode', () => {
  const leaves = [
    ...LEAVES,
    'new Error("a")',
    'new TypeError("a")',
    'new Error("a", { cause: 1 })',
    'new URL("a:b")',
    'new URL("a:c")',
    '[]',
    '({})',
    '[1]',
  ];
  const value = valuesOf(leaves);
  // Two random values nearly always differ at the top, so most pairs share a shape.
  const pair = fc.oneof(
    source`${value}, ${value}`,
    value.map((text) => `${text}, ${text}`),
    fc
      .tuple(valuesOf(['HOLE', '1']), fc.constantFrom(...leaves), fc.constantFrom(...leaves))
      .map(([shape, ...fillings]) => fillings.map((leaf) => shape.replaceAll('HOLE', leaf)).join()),
  );
  const verdicts = (
    both,
  ) => `((a, b) => [util.isDeepStrictEqual(a, b), ...['deepEqual', 'partialDeepStrictEqual'].map((name) => {
    try { return assert[name](a, b, 'differ'); } catch { return false; } })])(${both})`;
  const allLeaves = leaves.flatMap((one) => leaves.map((other) => `${one}, ${other}`));
  return expectAsNode(['util', 'assert'], [...cases(300, pair.map(verdicts)), ...allLeaves.map(verdicts)]);
});

test('os tells nothing about the machine, and has the constants of Linux', async () => {
  const facts = await inside(await startProbe(), async () => {
    const os = (await load('node:os')).default;
    return [
      os.hostname(),
      os.cpus().length,
      os.networkInterfaces(),
      `${os.tmpdir}`,
      os.EOL,
      os.constants.signals.SIGTERM,
      os.constants.errno.ECONNRESET,
    ];
  });
  expect(facts).toEqual(['localhost', 1, {}, '/tmp', '\n', 15, 104]);
});
