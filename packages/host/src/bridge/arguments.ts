// Checks of the arguments in a guest's message.
import { ProtocolViolation } from '@alcove/protocol';

export function text(value: unknown): string {
  if (typeof value === 'string') return value;
  throw new ProtocolViolation('something else where a string belongs');
}

/** A name is matched against patterns, so its length is bounded. */
export function name(value: unknown): string {
  if (text(value).length <= 1000) return value as string;
  throw new ProtocolViolation('a name without end');
}

export function oneOf<T>(value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new ProtocolViolation('an unknown option');
}

export function duration(value: unknown): number | undefined {
  return typeof value === 'number' && value >= 0 ? value : undefined;
}
