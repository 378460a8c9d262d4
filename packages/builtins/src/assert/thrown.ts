import { inspect } from 'node-inspect-extracted';
import { checkType, invalidType, invalidValue, received } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';
import { deepEqual } from '../util/deep-equal.ts';
import { fail } from './assertion-error.ts';

type Outcome = { error: unknown } | undefined;
type Fields = Record<string, unknown>;

function run(task: () => unknown): Outcome {
  checkType(task, 'fn', 'function');
  try {
    task();
    return undefined;
  } catch (error) {
    return { error };
  }
}

function isPromise(value: unknown): value is Promise<unknown> {
  const { then, catch: onRejected } = Object(value);
  return typeof value === 'object' && typeof then === 'function' && typeof onRejected === 'function';
}

async function settle(task: unknown): Promise<Outcome> {
  const promise = typeof task === 'function' ? task() : task;
  if (!isPromise(promise)) {
    if (typeof task !== 'function')
      throw invalidType('promiseFn', 'of type function or an instance of Promise', task);
    const message = `Expected instance of Promise to be returned from the "promiseFn" function but got ${received(promise)}.`;
    throw nodeError(TypeError, 'ERR_INVALID_RETURN_VALUE', message);
  }
  try {
    await promise;
    return undefined;
  } catch (error) {
    return { error };
  }
}

function fieldMismatch(actual: unknown, expected: Fields): string | undefined {
  if (typeof actual !== 'object' || actual === null)
    return `Expected an error like ${inspect(expected)}. Received ${inspect(actual)}`;
  const keys = Object.keys(expected);
  if (expected instanceof Error) keys.push('name', 'message');
  else if (keys.length === 0) throw invalidValue('error', expected, 'may not be an empty object');
  for (const key of keys) {
    const [found, wanted] = [(actual as Fields)[key], expected[key]];
    if (typeof found === 'string' && wanted instanceof RegExp && wanted.test(found)) continue;
    if (!(key in actual) || !deepEqual(found, wanted, 'strict'))
      return `Expected the error's "${key}" to be ${inspect(wanted)}. Received ${inspect(found)}`;
  }
  return undefined;
}

/** Why `actual` is not what a pattern, a class, a function or an object describes. */
function mismatch(actual: unknown, expected: object): string | undefined {
  if (expected instanceof RegExp) {
    if (expected.test(String(actual))) return undefined;
    return `The input did not match the regular expression ${expected}. Input:\n\n${inspect(String(actual))}\n`;
  }
  if (typeof expected !== 'function') return fieldMismatch(actual, expected as Fields);
  if (expected.prototype !== undefined && actual instanceof expected) return undefined;
  if (expected === Error || Object.prototype.isPrototypeOf.call(Error, expected)) {
    const found =
      actual instanceof Error
        ? `"${actual.name}"\n\nError message:\n\n${actual.message}`
        : `"${inspect(actual)}"`;
    return `The error is expected to be an instance of "${expected.name}". Received ${found}`;
  }
  const verdict = expected.call({}, actual);
  if (verdict === true) return undefined;
  const caught = actual instanceof Error ? `\n\nCaught error:\n\n${actual}` : '';
  const name = expected.name && `"${expected.name}" `;
  return `The ${name}validation function is expected to return "true". Received ${inspect(verdict)}${caught}`;
}

function expectError(operator: 'throws' | 'rejects', outcome: Outcome, args: unknown[]): void {
  const [expected, message] = typeof args[0] === 'string' ? [undefined, args[0]] : args;
  const isDescription =
    expected === undefined || typeof expected === 'object' || typeof expected === 'function';
  if (!isDescription || (typeof args[0] === 'string' && args.length > 1))
    throw invalidType('error', 'of type function or an instance of Error, RegExp, or Object', args[0]);
  const stackStartFn = operator === 'throws' ? throws : expectError;
  if (!outcome) {
    const name = (expected as Fields | undefined)?.name;
    const missing = `Missing expected ${operator === 'throws' ? 'exception' : 'rejection'}${name ? ` (${name})` : ''}`;
    fail({ expected, operator, stackStartFn, message: message ? `${missing}: ${message}` : `${missing}.` });
  }
  const actual = outcome.error;
  if (typeof args[0] === 'string' && ((actual as Fields | undefined)?.message ?? actual) === message) {
    const text = `The "error/message" argument is ambiguous. The error message "${message}" is identical to the message.`;
    throw nodeError(TypeError, 'ERR_AMBIGUOUS_ARGUMENT', text);
  }
  const reason = expected && mismatch(actual, expected);
  if (reason) fail({ actual, expected, operator, message, stackStartFn }, reason);
}

function expectNoError(operator: 'doesNotThrow' | 'doesNotReject', outcome: Outcome, args: unknown[]): void {
  if (!outcome) return;
  const [expected, message] = typeof args[0] === 'string' ? [undefined, args[0]] : args;
  const actual = outcome.error;
  if (expected && typeof expected !== 'function' && !(expected instanceof RegExp))
    throw invalidType('expected', 'of type function or an instance of RegExp', expected);
  if (expected && mismatch(actual, expected)) throw actual;
  const unwanted = `Got unwanted ${operator === 'doesNotThrow' ? 'exception' : 'rejection'}${message ? `: ${message}` : '.'}`;
  fail({
    actual,
    expected,
    operator,
    message: `${unwanted}\nActual message: "${(actual as Fields | undefined)?.message}"`,
  });
}

export const throws = (task: () => unknown, ...args: unknown[]): void =>
  expectError('throws', run(task), args);

export const rejects = async (task: unknown, ...args: unknown[]): Promise<void> =>
  expectError('rejects', await settle(task), args);

export const doesNotThrow = (task: () => unknown, ...args: unknown[]): void =>
  expectNoError('doesNotThrow', run(task), args);

export const doesNotReject = async (task: unknown, ...args: unknown[]): Promise<void> =>
  expectNoError('doesNotReject', await settle(task), args);
