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

test('a part is masked from 8 characters on', async () => {
  expect(await chunksOf(['12345678\n'], 'Bearer 12345678')).toEqual(['********\n']);
  expect(await chunksOf(['1234567, Bearer 1234567\n'], 'Bearer 1234567')).toEqual([
    '1234567, **************\n',
  ]);
});
