import { inspect } from 'node-inspect-extracted';
import { checkObject } from '../argument-checks.ts';

export interface Failure {
  message?: unknown;
  actual?: unknown;
  expected?: unknown;
  operator?: string;
  /** The stack starts at the caller of this function. */
  stackStartFn?: (...args: never[]) => unknown;
}

const HEADINGS: Record<string, string> = {
  deepStrictEqual: 'Expected values to be strictly deep-equal:',
  partialDeepStrictEqual: 'Expected values to be partially and strictly deep-equal:',
  strictEqual: 'Expected values to be strictly equal:',
  deepEqual: 'Expected values to be loosely deep-equal:',
  notDeepStrictEqual: 'Expected "actual" not to be strictly deep-equal to:',
  notStrictEqual: 'Expected "actual" to be strictly unequal to:',
  notDeepEqual: 'Expected "actual" not to be loosely deep-equal to:',
};

const show = (value: unknown): string =>
  inspect(value, { compact: false, customInspect: false, depth: 1000, maxArrayLength: null, sorted: true });

/** Marks everything from the first line that differs to the last. */
function difference(actual: string[], expected: string[]): string {
  const shared = Math.min(actual.length, expected.length);
  let [head, tail] = [0, 0];
  while (head < shared && actual[head] === expected[head]) head++;
  while (head + tail < shared && actual.at(-1 - tail) === expected.at(-1 - tail)) tail++;
  return [
    ...actual.slice(0, head).map((line) => `  ${line}`),
    ...actual.slice(head, actual.length - tail).map((line) => `+ ${line}`),
    ...expected.slice(head, expected.length - tail).map((line) => `- ${line}`),
    ...actual.slice(actual.length - tail).map((line) => `  ${line}`),
  ].join('\n');
}

function describe({ actual, expected, operator = '' }: Failure): string {
  const [left, right] = [show(actual), show(expected)];
  const heading = HEADINGS[operator];
  if (!heading) return `${left} ${operator} ${right}`;
  if (/^not.*Strict/.test(operator) && left.includes('\n')) return `${heading}\n\n${left}\n`;
  if (operator.startsWith('not'))
    return `${heading}${left.length > 5 || operator === 'notDeepEqual' ? '\n\n' : ' '}${left}`;
  if (operator === 'deepEqual') return `${heading}\n\n${left}\n\nshould loosely deep-equal\n\n${right}`;
  if (left === right) return `Values have same structure but are not reference-equal:\n\n${left}\n`;
  const quotes = [actual, expected].filter((value) => typeof value === 'string').length * 2;
  if (left.length + right.length - quotes <= 12 && !`${left}${right}`.includes('\n'))
    return `${heading}\n\n${left} !== ${right}\n`;
  return `${heading}\n+ actual - expected\n\n${difference(left.split('\n'), right.split('\n'))}\n`;
}

export class AssertionError extends Error {
  generatedMessage: boolean;
  code = 'ERR_ASSERTION';
  actual: unknown;
  expected: unknown;
  operator: string | undefined;
  diff = 'simple';

  constructor(failure: Failure) {
    checkObject(failure, 'options');
    super(String(failure.message ?? describe(failure)));
    this.generatedMessage = !failure.message;
    this.actual = failure.actual;
    this.expected = failure.expected;
    this.operator = failure.operator;
    // V8 starts the stack with the name, and Node has the code there.
    Object.defineProperty(this, 'name', {
      value: `AssertionError [${this.code}]`,
      writable: true,
      configurable: true,
    });
    Error.captureStackTrace?.(this, failure.stackStartFn ?? AssertionError);
    void this.stack;
    this.name = 'AssertionError';
  }

  override toString(): string {
    return `${this.name} [${this.code}]: ${this.message}`;
  }
}

/** Throws the caller's `message` if it is an error. `generated` is used if there is no message. */
export function fail(failure: Failure, generated?: string): never {
  if (failure.message instanceof Error) throw failure.message;
  const error = new AssertionError({ ...failure, message: failure.message ?? generated });
  error.generatedMessage = !failure.message;
  throw error;
}
