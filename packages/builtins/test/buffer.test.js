import * as fc from 'fast-check';
import { test } from 'vitest';
import { cases, expectAsNode, literal, oneOf, source, textFrom } from './beside-node.js';

const byte = fc.oneof(
  fc.constantFrom(
    0,
    0x61,
    0x62,
    0x80,
    0x90,
    0xa0,
    0xbf,
    0xc2,
    0xd8,
    0xdc,
    0xe0,
    0xe2,
    0xed,
    0xf0,
    0xf4,
    0xff,
  ),
  fc.nat(255),
);
const bytes = literal(fc.array(byte, { maxLength: 12 }));
const buffer = source`Buffer.from(${bytes})`;
const view = fc.oneof(buffer, source`new Uint8Array(${bytes})`);
const text = literal(textFrom([...'abYQ019fF=-_+/ \né€š😀', '\ud83d', '\ude00', '==', '61', 'YWJj']));
const known = literal(oneOf('utf8 UTF-8 ascii latin1 binary base64 base64url hex utf16le ucs2'));
const encoding = fc.oneof({ weight: 9, arbitrary: known }, oneOf('undefined null "" "nope"'));
const small = fc.nat(8).map(String);
const index = fc.oneof(
  { weight: 4, arbitrary: small },
  oneOf('undefined null -1 -3 -99 99 1.5 NaN Infinity "2"'),
);
const number = fc.oneof(
  fc.integer({ min: -300, max: 300 }).map(String),
  source`${oneOf('1 -1')} * 2 ** ${oneOf('7 8 15 16 23 24 31 32 39 40 47 48')} - ${oneOf('0 1')}`,
  oneOf('1.5 -1.5 NaN undefined "7"'),
);
const changed = (call) => source`((b) => [b.${call}, b])(${buffer})`;

test('text is encoded and decoded as on Node', () =>
  expectAsNode(
    ['buffer'],
    [
      ...cases(
        300,
        source`Buffer.from(${text}, ${encoding})`,
        source`Buffer.byteLength(${text}, ${encoding})`,
        source`${buffer}.toString(${encoding}, ${index}, ${index})`,
        source`${buffer}.toString()`,
        changed(source`write(${text}, ${index}, ${index}, ${encoding})`),
        changed(source`write(${text}, ${fc.oneof(known, source`${small}, ${known}`)})`),
      ),
      ...cases(
        100,
        source`Buffer.alloc(8, ${text}).${oneOf('utf8 latin1 ascii hex base64 base64url ucs2')}Slice(${small}, ${small})`,
        source`((b) => [b.${oneOf('utf8 latin1 ascii hex base64 base64url ucs2')}Write(${text}, ${small}), b])(Buffer.alloc(8))`,
        source`[buffer.isUtf8, buffer.isAscii].map((test) => test(${view}))`,
        source`buffer.transcode(Buffer.from(${literal(textFrom([...'aé€']))}), 'utf8', ${known})`,
      ),
      // Long enough to cross the blocks that text is made in.
      ...['utf8', 'utf16le', 'latin1', 'hex', 'base64', 'base64url'].map(
        (name) =>
          `Buffer.from(Buffer.from('a€😀é'.repeat(2999)).toString('${name}'), '${name}').toString('base64')`,
      ),
    ],
  ));

test('buffers are made, searched, compared, copied and filled as on Node', () => {
  const haystack = source`Buffer.from(${literal(textFrom([...'ab\0'], 12))})`;
  const piece = literal(textFrom([...'ab\0'], 3));
  const needle = fc.oneof(piece, source`new Uint8Array(Buffer.from(${piece}))`, oneOf('97 353 -159 0 null'));
  const search = oneOf('indexOf lastIndexOf includes');
  const filler = fc.oneof(text, view, number, oneOf('true null'));
  return expectAsNode(
    ['buffer', 'util'],
    [
      ...cases(
        200,
        source`${haystack}.${search}(${needle}, ${index})`,
        source`${haystack}.${search}(${needle}, ${small}, ${oneOf('"utf8" "latin1" "nope"')})`,
        source`Buffer.from(${literal(textFrom([...'ab慢']))}, 'ucs2').${search}(${piece}, 2 * ${small}, 'ucs2')`,
        source`Buffer.from(${text}).${search}(${text}, ${literal(oneOf('hex base64 base64url ascii'))})`,
        source`${buffer}.fill(${filler}, ${index}, ${index}, ${encoding})`,
        source`Buffer.alloc(${index}, ${filler}, ${encoding})`,
        source`${buffer}.compare(${view}, ${index}, ${index}, ${index}, ${index})`,
        source`((b) => [${buffer}.copy(b, ${index}, ${index}, ${index}), b])(${view})`,
      ),
      ...cases(
        60,
        source`${buffer}.${oneOf('slice subarray')}(${index}, ${index})`,
        source`${buffer}.${oneOf('swap16 swap32 swap64 toJSON reverse toLocaleString')}()`,
        source`Buffer.concat([${view}, ${view}], ${index})`,
        source`Buffer.from(new Uint8Array(${bytes}).buffer, ${index}, ${index})`,
        source`Buffer.copyBytesFrom(new Uint16Array(${bytes}), ${index}, ${index})`,
        source`[Buffer.compare(${view}, ${view}), ${buffer}.equals(${view})]`,
      ),
      ...[
        '5',
        'null',
        '{}',
        '{ length: 2, 0: 7 }',
        "{ type: 'Buffer', data: [1] }",
        "new String('a')",
        'new Uint16Array([258])',
        "{ [Symbol.toPrimitive]: () => 'a' }",
        'new DataView(new ArrayBuffer(2))',
        'new SharedArrayBuffer(2)',
        "[257, -1, '3']",
      ].flatMap((value) => [
        `Buffer.from(${value})`,
        `Buffer.byteLength(${value})`,
        `Buffer.concat([${value}])`,
      ]),
      "util.inspect([Buffer.alloc(0), Buffer.alloc(51), Object.assign(Buffer.from('a'), { b: 1 })])",
      '[Buffer.isBuffer(Buffer.of(1).map((x) => x)), Buffer.isBuffer(new Uint8Array()), Buffer.name, Buffer.of().constructor.name]',
      "Buffer.prototype.toString.call(new Uint8Array([97]), 'hex')",
      '[Object.keys(Buffer).sort(), Object.getOwnPropertyNames(Buffer.prototype).filter((name) => name !== "_isBuffer").sort()]',
      '[buffer.Buffer === Buffer, buffer.Blob === Blob, buffer.constants, buffer.kMaxLength, buffer.atob(buffer.btoa(1))]',
    ],
  );
});

test('numbers are read and written as on Node', () => {
  const order = oneOf('LE BE');
  const fixed = fc.oneof(
    oneOf('Int8 UInt8 Uint8'),
    source`${oneOf('Int16 UInt16 Int32 Uint32 Float Double')}${order}`,
  );
  const sized = source`${oneOf('Int UInt Uint')}${order}`;
  const big = source`Big${oneOf('Int UInt Uint')}64${order}`;
  const bigNumber = fc.oneof(
    source`${oneOf('1n -1n')} * 2n ** ${oneOf('0n 40n 63n 64n')} - ${oneOf('0n 1n')}`,
    small,
  );
  const long = source`Buffer.alloc(12, Buffer.from([1, ...${bytes}]))`;
  return expectAsNode(
    [],
    cases(
      200,
      source`${fc.oneof(buffer, long)}.read${fc.oneof(fixed, big)}(${index})`,
      source`${long}.read${sized}(${index}, ${index})`,
      changed(source`write${fixed}(${number}, ${index})`),
      source`((b) => [b.write${sized}(${number}, ${index}, ${index}), b])(${long})`,
      source`((b) => [b.write${big}(${bigNumber}, ${index}), b])(${long})`,
    ),
  );
});

test('a StringDecoder holds back the same bytes as Node’s', () => {
  const chunks = source`[${view}, ${view}, ${view}]`;
  const decoded = (name) =>
    source`((d) => [...${chunks}.map((chunk) => d.write(chunk)), d.end(), d.encoding])(new string_decoder.StringDecoder(${name}))`;
  return expectAsNode(
    ['string_decoder'],
    [
      ...cases(
        300,
        decoded(oneOf('"base64" "base64url" "hex" "binary" "ascii" "nope"')),
        source`${decoded(oneOf('"UTF-8" undefined "ucs2"'))}.join('')`,
      ),
      `((d) => [...Buffer.from('a€😀')].map((byte) => [d.write(Buffer.of(byte)), d.lastNeed, d.lastTotal]))(new string_decoder.StringDecoder())`,
      `((d) => (string_decoder.StringDecoder.call(d, 'hex'), d.write(Buffer.of(1))))(Object.create(string_decoder.StringDecoder.prototype))`,
      'new string_decoder.StringDecoder().write(1)',
    ],
  );
});
