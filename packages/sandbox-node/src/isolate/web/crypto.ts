import { assertInternal, expose, INTERNAL, kindOf, viewOf } from './idl.ts';
import { services } from './services.ts';
import { SubtleCrypto } from './subtle.ts';

export { CryptoKey, SubtleCrypto } from './subtle.ts';

const subtle = new SubtleCrypto(INTERNAL);
/** Random bytes from the runner that have not been handed out yet. */
let pool = new Uint8Array();

function fill(bytes: Uint8Array): Uint8Array {
  for (let filled = 0; filled < bytes.length; ) {
    if (pool.length === 0) pool = new Uint8Array(services.random());
    const taken = pool.subarray(0, bytes.length - filled);
    bytes.set(taken, filled);
    filled += taken.length;
    pool = pool.subarray(taken.length);
  }
  return bytes;
}

export class Crypto {
  constructor(key?: symbol) {
    assertInternal(key);
  }

  get subtle(): SubtleCrypto {
    return subtle;
  }

  getRandomValues<View extends ArrayBufferView>(array: View): View {
    if (!ArrayBuffer.isView(array)) throw new TypeError('getRandomValues needs a typed array.');
    if (!/int/i.test(kindOf(array)))
      throw new DOMException('The array must hold integers.', 'TypeMismatchError');
    if (array.byteLength > 65_536)
      throw new DOMException('The array is longer than 65,536 bytes.', 'QuotaExceededError');
    fill(viewOf(array) as Uint8Array);
    return array;
  }

  randomUUID(): string {
    const bytes = fill(new Uint8Array(16));
    bytes[6] = ((bytes[6] as number) & 0x0f) | 0x40;
    bytes[8] = ((bytes[8] as number) & 0x3f) | 0x80;
    const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
    return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  }
}
expose('Crypto', Crypto);

export const crypto = new Crypto(INTERNAL);
