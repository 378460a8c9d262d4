// The corners in which a library, or the obvious implementation, quietly gives another answer than Node.
import { test } from 'vitest';
import { cases, expectAsNode, expectSameLogs, literal, oneOf, source, textFrom } from './beside-node.js';

test('path.win32 knows devices, their roots, and letters whose lower case is longer', () => {
  const path = literal(textFrom('/ \\ \\\\ . .. a C: CON CON: com1: LPT9. COM¹: ? : İ i̇'.split(' '), 6));
  const root = literal(oneOf('c:\\ \\\\?\\ \\\\.\\ \\\\host\\share\\'));
  return expectAsNode(
    ['path'],
    cases(
      300,
      source`path.win32.normalize(${path})`,
      source`path.win32.join(${path}, ${path})`,
      source`path.win32.${oneOf('normalize resolve toNamespacedPath')}(${root} + 'a' + ${path})`,
      source`path.win32.relative('c:/' + ${path}, 'C:/' + ${path})`,
    ),
  );
});

test('a deep comparison sees what Node’s sees', () => {
  const key = (fill, usage) =>
    `await crypto.subtle.importKey('raw', new Uint8Array(16).fill(${fill}), 'AES-GCM', false, ['${usage}'])`;
  const groups = [
    ["new Blob(['a'])", "new Blob(['bb'])", "new Blob(['a'], { type: 'a/b' })"],
    ["new File([], 'a', { lastModified: 1 })", "new File([], 'b', { lastModified: 1 })"],
    [key(0, 'encrypt'), key(1, 'encrypt'), key(0, 'decrypt')],
    ['new TextDecoder()', "new TextDecoder('utf-16le')"],
    ['AbortSignal.abort(1)', 'AbortSignal.abort(2)'],
    ['Object.create({})', '({})', 'Object.create(null)', 'new (class {})()'],
    ['[]', 'Object.assign([], { 4294967295: 1 })'],
    ["new Error('a')", "new Error('a', { cause: undefined })"],
    ['new Float32Array([NaN])', 'new Float32Array([0])', 'new Float32Array([-0])'],
    ['Object(2)', "Object.defineProperty(Object(1), 'valueOf', { value: () => 2 })"],
  ];
  const compare = (a, b) =>
    ['deepEqual', 'deepStrictEqual', 'partialDeepStrictEqual'].map(
      (method) => `(async () => assert.${method}(${a}, ${b}))()`,
    );
  return expectAsNode(
    ['assert'],
    groups.flatMap((group) => group.flatMap((a) => group.flatMap((b) => compare(a, b)))),
  );
});

test('util shows the web’s objects, and parses and styles as Node’s does', () => {
  const parse = source`util.parseArgs({
    args: [${literal(oneOf('--a --no-a --no-b --no-a=1 x --'))}, ${literal(oneOf('--a --no-a --b --no-c'))}],
    options: { a: { type: 'boolean', ${oneOf('multiple:true default:true short:"a"')} }, b: { type: 'string' } },
    allowNegative: ${oneOf('true true false 1')}, strict: ${oneOf('true false')}, tokens: ${oneOf('true false')} })`;
  return expectAsNode(
    ['util'],
    [
      ...cases(150, parse),
      ...[
        "new Headers({ accept: 'text/csv' })",
        "new URLSearchParams('a=1&a=2')",
        "new URL('https://u:p@a.test:8/c?d=1#e')",
        "new Request('https://a.test/', { method: 'PUT', headers: { a: '1' } })",
        'new Response(null, { status: 404 })',
        "{ file: new File(['a'], 'a.txt', { lastModified: 1 }), stop: new AbortController() }",
        "[['a', '1'], ['a', '2']].reduce((form, field) => (form.append(...field), form), new FormData())",
        "{ [Symbol.toStringTag]: 'Headers' }",
      ].map((value) => `util.inspect(${value})`),
      "util.styleText(['#f80', 'bold'], 'a', { validateStream: false })",
      "util.styleText('red', 'a', { stream: {} })",
      '(function deep(n) { return n ? deep(n - 1) + 0 : util.getCallSites(15).length; })(20)',
      'util.getCallSites(0)',
      "util.deprecate(function (a) {}, '', 'A', { modifyPrototype: false }).length",
      "util.types.isAsyncFunction({ [Symbol.toStringTag]: 'AsyncFunction' })",
    ],
  );
});

test('querystring, url and buffer follow their settings, and fail with Node’s codes', () =>
  expectSameLogs(
    ['querystring', 'url', 'buffer', 'util'],
    [
      ({ log, querystring }) => {
        const original = { ...querystring };
        Object.assign(querystring, { escape: (text) => `<${text}>`, unescape: (text) => `(${text})` });
        log(querystring.stringify({ a: 'b c' }), querystring.parse('a=b%20'));
        Object.assign(querystring, original);
      },
      async ({ attempt, url }) => {
        for (const host of ['\u00ad', 'a\u00adb.test', 'ＡＢ.test', 'É.test'])
          await attempt(() => url.parse(`http://${host}/a`).href);
        await attempt(() => url.fileURLToPathBuffer('file:///%E9%zz'));
        await attempt(() => new URL('nowhere'));
        await attempt(() => new TextDecoder('none'));
        await attempt(() => new TextDecoder('utf-8', { fatal: true }).decode(Uint8Array.of(255)));
      },
      async ({ log, attempt, buffer, util }) => {
        buffer.INSPECT_MAX_BYTES = 2;
        log(util.inspect(Buffer.alloc(4)));
        buffer.INSPECT_MAX_BYTES = 50;
        await attempt(() => Reflect.set(buffer, 'INSPECT_MAX_BYTES', -1));
        const bytes = Uint8Array.of(233);
        for (const from of ['ascii', 'latin1', 'utf8'])
          for (const to of ['utf16le', 'latin1']) await attempt(() => buffer.transcode(bytes, from, to));
        bytes.buffer.transfer();
        log(buffer.isAscii(bytes), buffer.isUtf8(bytes.buffer));
      },
    ],
  ));

test('crypto pads, copies keys, and fails early or late as Node’s does', () =>
  expectSameLogs(
    ['crypto'],
    [
      async ({ attempt, crypto }) => {
        for (const first of [true, false])
          for (const length of [0, 16, 20, 32])
            await attempt(() => {
              const decipher = crypto.createDecipheriv('aes-128-ecb', Buffer.alloc(16), null);
              const start = decipher.setAutoPadding(first).update(Buffer.alloc(length));
              return [start, decipher.setAutoPadding(!first).final()];
            });
      },
      ({ log, crypto }) => {
        const key = Buffer.alloc(16);
        const all = {
          Cipheriv: ['aes128', key, key],
          ECDH: ['prime256v1'],
          Sign: ['sha1'],
          Verify: ['sha1'],
        };
        for (const [name, args] of Object.entries(all)) log(crypto[name](...args) instanceof crypto[name]);
        log(crypto.createHash('md5').digest({ toString: () => 'hex' }));
      },
      ({ log, crypto }) => {
        for (const key of [
          crypto.createSecretKey('a'),
          ...Object.values(crypto.generateKeyPairSync('ed25519')),
        ]) {
          const [one, other] = structuredClone([key, key]);
          log(one.constructor.name, one.equals(key), one === key, one === other);
        }
      },
      async ({ attempt, crypto }) => {
        const pem = { type: 'pkcs8', format: 'pem' };
        for (const options of [
          { publicKeyEncoding: pem },
          { publicKeyEncoding: 1 },
          { privateKeyEncoding: { ...pem, type: 'sec1' } },
          { privateKeyEncoding: { ...pem, cipher: 'aes-128-cbc' } },
          { privateKeyEncoding: { ...pem, cipher: 'none', passphrase: 'a' } },
          { privateKeyEncoding: pem },
          { modulusLength: 8 },
        ])
          await attempt(
            () =>
              new Promise((resolve) => {
                const done = (error) => resolve(error ? 'fails later' : 'works');
                crypto.generateKeyPair('rsa', { modulusLength: 512, ...options }, done);
              }),
          );
      },
    ],
  ));
