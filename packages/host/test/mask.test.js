import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { maskResponse } from '../src/network/mask.ts';

const encode = (text) => new TextEncoder().encode(text);
const masked = (body, values, fields) =>
  maskResponse({ status: 200, statusText: '', headers: [], body, ...fields }, values);
const chunksOf = async (chunks, ...values) =>
  (await Array.fromAsync(masked(ReadableStream.from(chunks.map(encode)), values).body)).map((chunk) =>
    new TextDecoder().decode(chunk),
  );

test('a value is masked wherever the chunks end, also where it overlaps itself', async () => {
  const value = 'abaabaab';
  const chunk = fc
    .array(fc.constantFrom('a', 'b', 'aba', 'ab', 'x'), { maxLength: 6 })
    .map((parts) => parts.join(''));
  const property = fc.asyncProperty(fc.array(chunk), async (chunks) => {
    const whole = chunks.join('');
    const expected = [...whole];
    for (let at = 0; at < whole.length; at++) if (whole.startsWith(value, at)) expected.fill('*', at, at + 8);
    expect((await chunksOf(chunks, value)).join('')).toBe(expected.join(''));
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('the chunks do not show whether a guess at the start of a value is right', async () => {
  for (const guess of ['secr', 'secx']) {
    const chunks = await chunksOf([`one ${guess}`, ` two ${guess}`], 'secret-value');
    expect(chunks).toEqual(['one ', `${guess} two `, guess]);
  }
});

test('a stream that pauses holds back only the word that it ends in', async () => {
  let source;
  const body = new ReadableStream({
    start(controller) {
      source = controller;
    },
  });
  const reader = masked(body, ['secret-value']).body.getReader();
  const next = async (text) => {
    source.enqueue(encode(text));
    return (await reader.read()).value;
  };
  expect(await next('data: 1\n\n')).toEqual(encode('data: 1\n\n'));
  const cut = await next('data: secr');
  expect(new Uint8Array(cut.buffer)).toEqual(encode('data: \0\0\0\0'));
  expect(await next('et-value {}')).toEqual(encode('************ {}'));
  source.error(new Error('Lost.'));
  await expect(reader.read()).rejects.toThrow('Lost.');
});

test('the token after a scheme is masked, also as a URL or JSON spells it', async () => {
  const text = 'ab/cd+ef== ab%2Fcd%2Bef%3D%3D ab\\/cd+ef==';
  expect((await chunksOf([text], 'Basic ab/cd+ef==')).join('')).toBe(text.replace(/\S/g, '*'));
  expect(masked(null, ['Long-Token'], { headers: [['x-long-token', 'a Long-Token']] }).headers).toEqual([
    ['x-**********', 'a **********'],
  ]);
});

const hex = (character, digits) => character.charCodeAt(0).toString(16).padStart(digits, '0');
const ENTITIES = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot', "'": 'apos' };
const escapesOf = (character) => [
  character,
  ...[hex(character, 2), hex(character, 2).toUpperCase()].flatMap((digits) => [
    `%${digits}`,
    `\\u00${digits}`,
    `&#x${digits};`,
    `&#X00${digits};`,
  ]),
  `&#${character.charCodeAt(0)};`,
  ...('"\\/'.includes(character) ? [`\\${character}`] : []),
  ...(character === ' ' ? ['+'] : []),
  ...(ENTITIES[character] ? [`&${ENTITIES[character]};`] : []),
];
const spelt = (text) =>
  fc
    .tuple(...[...text].map((character) => fc.constantFrom(...escapesOf(character))))
    .map((all) => all.join(''));

test('every mix of escapes is masked, also one format inside another, wherever the chunks end', async () => {
  const key = fc
    .array(fc.constantFrom(...'aZ4+/=%\\"&;#<u '), { minLength: 6, maxLength: 12 })
    .map((characters) => `K${characters.join('')}Q`)
    .map((text) => text.replace(/^([a-z]+) /i, '$1-'));
  const cases = key.chain((value) =>
    fc.tuple(fc.constant(value), spelt(value).chain(spelt), fc.integer({ min: 1, max: 40 })),
  );
  const property = fc.asyncProperty(cases, async ([value, spelling, size]) => {
    // Characters of a key on both sides, so that nothing but the bound on what waits keeps the spelling together.
    const around = 'x'.repeat(700);
    const [text, expected] = [spelling, '*'.repeat(spelling.length)].map(
      (middle) => around + middle + around,
    );
    expect((await chunksOf(text.match(new RegExp(`.{1,${size}}`, 'g')), value)).join('')).toBe(expected);
    expect(masked(null, [value], { statusText: text, headers: [['location', text]] })).toMatchObject({
      statusText: expected,
      headers: [['location', expected]],
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test.each([
  ['.NET', 'ab/cd\\u002Bef=='],
  ['Gson', 'ab/cd+ef\\u003d\\u003d'],
  ['a URL in lower case', 'ab%2fcd%2bef%3d%3d'],
  ['a URL that keeps its slash', 'ab/cd%2Bef=='],
  ['a URL in a URL', 'ab%252Fcd%252Bef%253D%253D'],
  ['JSON in JSON', 'ab\\\\\\/cd\\\\u002Bef=='],
  ['HTML', 'ab&#x2F;cd&#43;ef&#x3D;&#x3D;'],
])('a key is masked as %s spells it, byte by byte too', async (_writer, spelling) => {
  const expected = `"${'*'.repeat(spelling.length)}"`;
  expect((await chunksOf([...`"${spelling}"`], 'ab/cd+ef==')).join('')).toBe(expected);
});

test('escapes that do not spell the key stay as they are', async () => {
  const text = 'ab/cd%2Cef== ab/cd\\u012Bef== ab/cd%2ef== ab/cd&#43ef== AB/cd+ef== 100% \\ &amp; é%';
  expect((await chunksOf([text], 'ab/cd+ef==')).join('')).toBe(text);
});

test('a body of nothing but escapes still streams', async () => {
  const chunks = await chunksOf(['%41'.repeat(1000), '%41'], 'ab/cd+ef==');
  expect(chunks.map(({ length }) => length)).toEqual([2360, 3, 640]);
});

test('a part is masked from 8 characters on', async () => {
  expect(await chunksOf(['12345678\n'], 'Bearer 12345678')).toEqual(['********\n']);
  expect(await chunksOf(['1234567, Bearer 1234567\n'], 'Bearer 1234567')).toEqual([
    '1234567, **************\n',
  ]);
});
