import { ProtocolViolation } from '@alcove/protocol';

export type Fields = Record<string, unknown>;

/** These check one part of a wire form, which is whatever the peer sent. */
export function check(condition: boolean): asserts condition {
  if (!condition) throw new ProtocolViolation('a malformed value');
}

export function text(wire: unknown): string {
  check(typeof wire === 'string');
  return wire;
}

export function whole(wire: unknown): number {
  check(Number.isSafeInteger(wire) && (wire as number) >= 0);
  return wire as number;
}

export function record(wire: unknown): Fields {
  check(typeof wire === 'object' && wire !== null && !Array.isArray(wire));
  return wire as Fields;
}
