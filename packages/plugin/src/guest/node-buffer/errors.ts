export function nodeError(Type: new (message: string) => Error, code: string, message: string): Error {
  return Object.assign(new Type(message), { code });
}

export function received(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (typeof value === 'function') return `function ${value.name}`;
  if (typeof value === 'object')
    return value.constructor ? `an instance of ${value.constructor.name}` : '[Object: null prototype] {}';
  if (typeof value === 'bigint') return `type bigint (${value}n)`;
  if (typeof value !== 'string') return `type ${typeof value} (${String(value)})`;
  return `type string ('${value.length > 28 ? `${value.slice(0, 25)}...` : value}')`;
}

export function invalidType(name: string, expected: string, value: unknown): Error {
  const subject = name === 'first' ? 'first argument' : `"${name}" argument`;
  const message = `The ${subject} must be ${expected}. Received ${received(value)}`;
  return nodeError(TypeError, 'ERR_INVALID_ARG_TYPE', message);
}

export function outOfRange(name: string, range: string, value: unknown): Error {
  const isLarge = Math.abs(Number(value)) > 2 ** 32 && Number.isInteger(Number(value));
  const digits = isLarge ? `${value}`.replace(/\B(?=(\d{3})+$)/g, '_') : value;
  const shown = typeof value === 'bigint' ? `${digits}n` : digits;
  const message = `The value of "${name}" is out of range. It must be ${range}. Received ${shown}`;
  return nodeError(RangeError, 'ERR_OUT_OF_RANGE', message);
}

export function outOfBounds(name?: string): Error {
  const message = name
    ? `"${name}" is outside of buffer bounds`
    : 'Attempt to access memory outside buffer bounds';
  return nodeError(RangeError, 'ERR_BUFFER_OUT_OF_BOUNDS', message);
}

export function checkNumber(value: unknown, name: string): asserts value is number {
  if (typeof value !== 'number') throw invalidType(name, 'of type number', value);
}

export function checkInteger(
  value: unknown,
  name: string,
  min = 0,
  max = Number.MAX_SAFE_INTEGER,
): asserts value is number {
  checkNumber(value, name);
  if (!Number.isInteger(value)) throw outOfRange(name, 'an integer', value);
  if (value < min || value > max) throw outOfRange(name, `>= ${min} && <= ${max}`, value);
}

export function checkBytes(value: unknown, name: string): asserts value is Uint8Array {
  if (!(value instanceof Uint8Array)) throw invalidType(name, 'an instance of Buffer or Uint8Array', value);
}
