// Alcove's reading of versions and ranges, against npm's own.
import * as fc from 'fast-check';
import semver from 'semver';
import { expect, test } from 'vitest';
import { isRange, satisfies } from '../src/catalog/manifest/ranges.ts';
import { cleanVersion } from '../src/catalog/manifest/semver.ts';

const SEEDED = { seed: 1, numRuns: 5000 };
const oneOf = fc.constantFrom;
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const list = (item, minLength, maxLength, separator) =>
  fc.array(item, { minLength, maxLength }).map((items) => items.join(separator));

const suffix = oneOf('', '', '', '-0', '-1', '-10', '-a', '-a.1', '-a.b', '-x.1', '+b', '-a+b.c');
const version = joined(list(oneOf('0', '1', '2'), 3, 3, '.'), suffix);
const pattern = joined(
  oneOf('', '', 'v', '='),
  list(oneOf('0', '0', '1', '1', '2', 'x', 'X', '*'), 1, 3, '.'),
  suffix,
);
const comparator = joined(oneOf('', '^', '~', '~>', '>', '>=', '<', '<=', '='), oneOf('', '', ' '), pattern);
const side = fc.oneof(list(comparator, 0, 2, ' '), comparator, list(pattern, 2, 2, ' - '));
const range = list(side, 1, 2, ' || ');

test('a range is valid, and holds the same versions, as for npm', async () => {
  const check = (text, versions) => {
    expect(isRange(text)).toBe(semver.validRange(text) !== null);
    if (!isRange(text)) return;
    expect(versions.map((each) => satisfies(each, text))).toEqual(
      versions.map((each) => semver.satisfies(each, text, { includePrerelease: true })),
    );
  };
  await fc.assert(fc.property(range, fc.array(version, { minLength: 10 }), check), SEEDED);
});

test.each([
  'latest',
  '1.2.3.4',
  '01.2.3',
  '1.x.3',
  '>',
  '^',
  '1 -2',
  '1 | 2',
  '1.2-a',
  '1.2.3*',
  '~> >2',
  '9'.repeat(17),
])('the odd range %j counts as it does for npm', (text) =>
  expect(isRange(text)).toBe(semver.validRange(text) !== null),
);

test('a version is cleaned or refused as by npm', async () => {
  const mistyped = fc
    .tuple(version, fc.nat(10), oneOf('', ...' .-+*xv=0a\n'), fc.nat(1))
    .map(([text, at, typed, removed]) => text.slice(0, at) + typed + text.slice(at + removed));
  const other = oneOf(1, null, `1.0.${'9'.repeat(17)}`, `1.0.0-${'a'.repeat(251)}`);
  const check = (text) => void expect(cleanVersion(text)).toBe(semver.valid(text) ?? undefined);
  await fc.assert(fc.property(fc.oneof(mistyped, other), check), SEEDED);
});
