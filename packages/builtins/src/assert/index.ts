import { inspect } from 'node-inspect-extracted';
import { invalidType } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';
import { deepEqual } from '../util/deep-equal.ts';
import { AssertionError, fail } from './assertion-error.ts';
import { doesNotReject, doesNotThrow, rejects, throws } from './thrown.ts';

type Assertion = (...args: unknown[]) => void;

function truthy(): Assertion {
  return function ok(...args) {
    const [actual, message] = args;
    if (actual) return;
    // Node quotes the expression, for which it reads the caller's source.
    const generated =
      args.length === 0
        ? 'No value argument passed to `assert.ok()`'
        : 'The expression evaluated to a falsy value';
    fail({ actual, expected: true, operator: '==', message, stackStartFn: ok }, generated);
  };
}

function comparing(operator: string, holds: (actual: unknown, expected: unknown) => boolean): Assertion {
  return function compare(...args) {
    if (args.length < 2)
      throw nodeError(
        TypeError,
        'ERR_MISSING_ARGS',
        'The "actual" and "expected" arguments must be specified',
      );
    const [actual, expected, message] = args;
    if (!holds(actual, expected)) fail({ actual, expected, operator, message, stackStartFn: compare });
  };
}

function matching(operator: 'match' | 'doesNotMatch'): Assertion {
  return function match(actual, expected, message) {
    if (!(expected instanceof RegExp)) throw invalidType('regexp', 'an instance of RegExp', expected);
    const failure = { actual, expected, operator, message, stackStartFn: match };
    if (typeof actual !== 'string') fail(failure, invalidType('string', 'of type string', actual).message);
    if (expected.test(actual) === (operator === 'match')) return;
    const problem = operator === 'match' ? 'did not match' : 'was expected to not match';
    fail(failure, `The input ${problem} the regular expression ${expected}. Input:\n\n${inspect(actual)}\n`);
  };
}

function ifError(actual: unknown): void {
  if (actual === undefined || actual === null) return;
  const { message } = actual as Partial<Error>;
  const shown = typeof message === 'string' ? message || (actual.constructor?.name ?? '') : inspect(actual);
  const failure = { actual, expected: null, operator: 'ifError', stackStartFn: ifError };
  fail({ ...failure, message: `ifError got unwanted exception: ${shown}` });
}

/** With several arguments it has the older form, which Node 24 still takes. */
function failNow(...args: unknown[]): never {
  if (args.length < 2) fail({ operator: 'fail', message: args[0], stackStartFn: failNow }, 'Failed');
  const [actual, expected, message, operator = args.length === 2 ? '!=' : 'fail'] = args;
  fail({ actual, expected, message, operator: String(operator), stackStartFn: failNow });
}

// biome-ignore lint/suspicious/noDoubleEquals: that is what `assert.equal` means.
const looselyEqual = (a: unknown, b: unknown): boolean => a == b || Object.is(a, b);

const assertions = {
  AssertionError,
  fail: failNow,
  equal: comparing('==', looselyEqual),
  notEqual: comparing('!=', (a, b) => !looselyEqual(a, b)),
  deepEqual: comparing('deepEqual', (a, b) => deepEqual(a, b, 'loose')),
  notDeepEqual: comparing('notDeepEqual', (a, b) => !deepEqual(a, b, 'loose')),
  deepStrictEqual: comparing('deepStrictEqual', (a, b) => deepEqual(a, b, 'strict')),
  notDeepStrictEqual: comparing('notDeepStrictEqual', (a, b) => !deepEqual(a, b, 'strict')),
  partialDeepStrictEqual: comparing('partialDeepStrictEqual', (a, b) => deepEqual(a, b, 'partial')),
  strictEqual: comparing('strictEqual', Object.is),
  notStrictEqual: comparing('notStrictEqual', (a, b) => !Object.is(a, b)),
  match: matching('match'),
  doesNotMatch: matching('doesNotMatch'),
  throws,
  rejects,
  doesNotThrow,
  doesNotReject,
  ifError,
};

for (const [name, assertion] of Object.entries(assertions))
  Object.defineProperty(assertion, 'name', { value: name });

const ok = truthy();
const strict = Object.assign(truthy(), assertions, {
  ok,
  equal: assertions.strictEqual,
  notEqual: assertions.notStrictEqual,
  deepEqual: assertions.deepStrictEqual,
  notDeepEqual: assertions.notDeepStrictEqual,
});

export default Object.assign(ok, assertions, { ok, strict: Object.assign(strict, { strict }) });
