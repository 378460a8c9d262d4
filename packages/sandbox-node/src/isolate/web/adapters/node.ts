// What undici and jsdom ask of Node's modules. The build resolves every `node:` import to this file.
import { kindOf } from '../idl.ts';

/** The standard has no public way to ask these, so they are web-streams-polyfill's own fields. */
type Stream = { _disturbed?: boolean; _state?: string };

export const isDisturbed = (stream: Stream): boolean => stream._disturbed === true;
export const isErrored = (stream: Stream): boolean => stream._state === 'errored';

export function assert(holds: unknown, message = 'Assertion failed'): void {
  if (!holds) throw new Error(message);
}

function branded(type: { prototype: object }): (value: unknown) => boolean {
  const size = Object.getOwnPropertyDescriptor(type.prototype, 'byteLength')?.get as () => number;
  return (value) => {
    try {
      return kindOf(value).endsWith('ArrayBuffer') && size.call(value) >= 0;
    } catch {
      return false;
    }
  };
}

export const isArrayBuffer = branded(ArrayBuffer);
const isSharedArrayBuffer = branded(SharedArrayBuffer);
const isDataView = (value: unknown): boolean => ArrayBuffer.isView(value) && kindOf(value) === 'DataView';
export const isUint8Array = (value: unknown): boolean =>
  ArrayBuffer.isView(value) && kindOf(value) === 'Uint8Array';

export const types = {
  isArrayBuffer,
  isSharedArrayBuffer,
  isDataView,
  isAnyArrayBuffer: (value: unknown): boolean => isArrayBuffer(value) || isSharedArrayBuffer(value),
  isArrayBufferView: ArrayBuffer.isView,
  isTypedArray: (value: unknown): boolean => ArrayBuffer.isView(value) && !isDataView(value),
  // It cannot be told. For a proxy undici takes the standard's steps, and no short cut.
  isProxy: (): boolean => true,
};

/** Only error messages use it. */
export const inspect = Object.assign((value: unknown): string => `[object ${kindOf(value)}]`, {
  custom: Symbol('inspect'),
});

/** For a form's boundary. */
export function randomInt(below: number): number {
  return Number((crypto.getRandomValues(new BigUint64Array(1))[0] as bigint) % BigInt(below));
}

/** `structuredClone` tells these by their tag. */
export function markAsUncloneable(): void {}

/** undici extends it for its own `fetch`, which is left out. */
export class Transform {}
