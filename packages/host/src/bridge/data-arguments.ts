// Checks of the arguments that only storage, sockets and documents take. A page downloads them with those.
import { ProtocolViolation } from '@alcove/protocol';

export function count(value: unknown): number {
  if (Number.isInteger(value) && (value as number) >= 0) return value as number;
  throw new ProtocolViolation('something else where a whole number belongs');
}

export function bytes(value: unknown): ArrayBuffer {
  if (value instanceof ArrayBuffer) return value;
  throw new ProtocolViolation('something else where bytes belong');
}
