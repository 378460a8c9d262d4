import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { commonOrigin, OriginList, parseOrigin } from '../src/capabilities/origins.ts';

const admits = (pattern, url) => new OriginList([pattern]).has(new URL(url));
const seeded = { seed: 20_261_220, numRuns: 2000 };

test.each([
  [
    'https://example.com',
    ['https://EXAMPLE.com:443/path'],
    [
      'http://example.com',
      'https://example.com:8443',
      'https://example.com.evil.test',
      'https://example.com@evil.test',
      'https://a.example.com',
    ],
  ],
  [
    'https://*.example.com',
    ['https://a.example.com', 'https://a.b.example.com'],
    ['https://example.com', 'https://evilexample.com', 'https://evil.test/.example.com'],
  ],
  ['https://bücher.example/', ['https://xn--bcher-kva.example'], ['https://bucher.example']],
  ['http://[::1]:*', ['http://[0:0:0:0:0:0:0:1]:9'], ['http://[::2]:9']],
  ['*', ['https://a.test', 'http://b.test:1'], ['file:///a', 'ftp://a.test', 'blob:https://a.test/1']],
])('%s admits what it should, and no look-alike', (pattern, admitted, refused) => {
  expect([...admitted, ...refused].filter((url) => admits(pattern, url))).toEqual(admitted);
});

test.each([
  'example.com',
  'https://a.test/path',
  'https://*example.com',
  'https://a.*.com',
  'https://u@a.test',
  'ftp://a.test',
  'https://*.',
  'https://a.test:99999',
  'https://%2a.a.test',
  'null',
])('%s is no pattern', (pattern) => {
  expect(parseOrigin(pattern)).toBeUndefined();
});

test('no text makes the parser throw, and one without a wildcard admits its own origin only', async () => {
  const pieces = fc.constantFrom(
    'https://',
    'http://',
    'a',
    '.',
    'test',
    '*',
    ':',
    '80',
    '/',
    '@',
    '\\',
    '[',
    ']',
    '%',
    '#',
    ' ',
    'é',
  );
  const property = fc.property(
    fc.oneof(
      fc.string(),
      fc.string({ unit: pieces }).map((rest) => `https://${rest}`),
    ),
    (pattern) => {
      if (!parseOrigin(pattern) || pattern.includes('*')) return;
      expect([admits(pattern, pattern), admits(pattern, 'https://elsewhere.example')]).toEqual([true, false]);
    },
  );
  await fc.assert(property, seeded);
});

test('the common origin of two patterns admits just what both do', async () => {
  const origin = (hosts, ports) =>
    fc
      .tuple(fc.constantFrom('http://', 'https://'), fc.constantFrom(...hosts), fc.constantFrom(...ports))
      .map((parts) => parts.join(''));
  const hosts = ['a.test', 'b.a.test', 'c.b.a.test', 'ba.test'];
  const pattern = fc.oneof(
    fc.constant('*'),
    origin([...hosts, '*', '*.a.test', '*.b.a.test'], ['', ':8', ':*']),
  );
  const property = fc.property(pattern, pattern, origin(hosts, ['', ':8', ':9']), (a, b, url) => {
    expect(admits(commonOrigin(a, b) ?? '', url)).toBe(admits(a, url) && admits(b, url));
  });
  await fc.assert(property, seeded);
});

test('only a ws or wss pattern admits a WebSocket, and it admits nothing else', () => {
  const urls = ['wss://a.test', 'ws://a.test', 'https://a.test', 'http://a.test', 'wss://a.test:80'];
  const admitted = (pattern) => urls.filter((url) => admits(pattern, url));
  expect(admitted('wss://a.test:443')).toEqual(['wss://a.test']);
  expect(admitted('ws://*')).toEqual(['ws://a.test']);
  expect(admitted('https://*:*')).toEqual(['https://a.test']);
  expect(admitted('*')).toEqual(['https://a.test', 'http://a.test']);
  expect([commonOrigin('*', 'wss://a.test'), commonOrigin('wss://a.test', '*')]).toEqual([
    undefined,
    undefined,
  ]);
  expect(commonOrigin('wss://*:*', 'wss://a.test')).toBe('wss://a.test');
});
