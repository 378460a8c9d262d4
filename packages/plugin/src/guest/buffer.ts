// Written here because the `buffer` package follows a Node of many years ago, and decodes into arrays of numbers.
import { Bytes } from './node-buffer/bytes.ts';
import { invalidType } from './node-buffer/errors.ts';
import { INSPECTED_BYTES, methods } from './node-buffer/methods.ts';
import { numberMethods } from './node-buffer/numbers.ts';
import { statics } from './node-buffer/statics.ts';

/** The old way to make a buffer, with or without `new`. */
function create(value: unknown, encodingOrOffset?: unknown, length?: unknown): Bytes {
  if (typeof value !== 'number') return statics.from(value, encodingOrOffset, length);
  if (typeof encodingOrOffset === 'string') throw invalidType('string', 'of type string', value);
  return statics.alloc(value);
}

const getter = (name: 'buffer' | 'byteOffset'): PropertyDescriptor => ({
  enumerable: true,
  get(this: unknown) {
    return this instanceof Bytes ? this[name] : undefined;
  },
});

create.prototype = Object.assign(Bytes.prototype, numberMethods, methods, { constructor: create });
Object.defineProperties(Bytes.prototype, {
  _isBuffer: { value: true },
  [INSPECTED_BYTES]: { value: 50, writable: true },
  parent: getter('buffer'),
  offset: getter('byteOffset'),
});
Object.defineProperties(create, {
  name: { value: 'Buffer' },
  [Symbol.species]: { value: Bytes, configurable: true },
});
Object.setPrototypeOf(Object.assign(create, statics), Uint8Array);

export const Buffer = create as typeof create & typeof statics;

/** For a browser's guest, which is handed this module as a script. */
export const boot = (): unknown => Buffer;
