import { nodeError } from './errors.ts';

/** A value in a few words. `util.inspect` would add 50 KB to every module that checks an argument. */
export function briefly(value: unknown): string {
  if (typeof value === 'string') return `'${value}'`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return `[Function: ${value.name}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  try {
    return JSON.stringify(value);
  } catch {
    return Object.prototype.toString.call(value);
  }
}

export function received(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (typeof value === 'function') return `function ${value.name}`;
  if (typeof value === 'object')
    return value.constructor ? `an instance of ${value.constructor.name}` : '[Object: null prototype] {}';
  const shown = typeof value === 'string' && value.length > 28 ? `${value.slice(0, 25)}...` : value;
  return `type ${typeof value} (${briefly(shown)})`;
}

const roleOf = (name: string): string => (name.includes('.') ? 'property' : 'argument');

/** `expected` follows "must be", as in `of type string` or `an instance of URL`. */
export function invalidType(name: string, expected: string, value: unknown): Error {
  const subject = name.endsWith(' argument') ? name : `"${name}" ${roleOf(name)}`;
  const message = `The ${subject} must be ${expected}. Received ${received(value)}`;
  return nodeError(TypeError, 'ERR_INVALID_ARG_TYPE', message);
}

export function invalidValue(name: string, value: unknown, reason = 'is invalid'): Error {
  const message = `The ${roleOf(name)} '${name}' ${reason}. Received ${briefly(value)}`;
  return nodeError(TypeError, 'ERR_INVALID_ARG_VALUE', message);
}

export function outOfRange(name: string, range: string, value: unknown): Error {
  const isLarge = Number.isInteger(value) && Math.abs(value as number) > 2 ** 32;
  const shown = isLarge ? briefly(value).replace(/\B(?=(\d{3})+$)/g, '_') : briefly(value);
  const message = `The value of "${name}" is out of range. It must be ${range}. Received ${shown}`;
  return nodeError(RangeError, 'ERR_OUT_OF_RANGE', message);
}

export function checkType(
  value: unknown,
  name: string,
  type: 'string' | 'number' | 'boolean' | 'function',
): void {
  if (typeof value !== type) throw invalidType(name, `of type ${type}`, value);
}

export function checkInteger(
  value: unknown,
  name: string,
  min: number,
  max: number,
): asserts value is number {
  if (typeof value !== 'number') throw invalidType(name, 'of type number', value);
  if (!Number.isInteger(value)) throw outOfRange(name, 'an integer', value);
  if (value < min || value > max) throw outOfRange(name, `>= ${min} && <= ${max}`, value);
}

export function checkObject(value: unknown, name: string): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw invalidType(name, 'of type object', value);
}

export function checkSignal(signal: unknown, name: string): void {
  if (typeof signal !== 'object' || signal === null || !('aborted' in signal))
    throw invalidType(name, 'an instance of AbortSignal', signal);
}

/** What Node's own functions fail with when they are aborted. It is not the web's `DOMException`. */
export class AbortError extends Error {
  code = 'ABORT_ERR';
  override name = 'AbortError';

  constructor(options?: ErrorOptions) {
    super('The operation was aborted', options);
  }
}
