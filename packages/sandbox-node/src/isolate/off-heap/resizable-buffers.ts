import type { Ledger } from './ledger.ts';
import { apply, construct, getterOf, intercept } from './primordials.ts';

/** Address space is reserved up to `maxByteLength`, and all the isolates of a runner share it. */
const MAX_RESERVED = 2 ** 32;

/** V8 maps resizable and growable buffers itself, past the allocator that keeps the isolate's limit. */
export function chargeResizableBuffers(ledger: Ledger): void {
  const guard = (type: 'ArrayBuffer' | 'SharedArrayBuffer', flag: string, resize: string): void => {
    const { prototype } = globalThis[type];
    const flexible = getterOf<boolean>(prototype, flag);
    const sizeOf = getterOf<number>(prototype, 'byteLength');
    const maxOf = getterOf<number>(prototype, 'maxByteLength');
    // A new buffer takes no memory until it is written to, so it is soon enough to charge it afterwards.
    const charge = (buffer: object): object => {
      if (!flexible(buffer)) return buffer;
      if (maxOf(buffer) > MAX_RESERVED) throw new RangeError('`maxByteLength` is limited to 4 GiB.');
      ledger.charge(buffer, sizeOf(buffer) || 1);
      return buffer;
    };
    intercept<ArrayBufferConstructor>(globalThis, type, {
      construct: (target, args, newTarget) => charge(construct(target, args, newTarget)),
    });
    intercept<(size: number) => void>(prototype, resize, {
      apply(target, self, args) {
        const size = +args[0];
        // First, because a plugin that is about to overflow its stack can make what follows fail.
        if (flexible(self) && size > sizeOf(self) && size < maxOf(self) + 1) ledger.charge(self, size);
        apply(target, self, [size]);
        charge(self);
      },
    });
    if (type === 'SharedArrayBuffer') return;
    intercept<() => object>(prototype, 'transfer', {
      apply(target, self, args) {
        const moved: object = apply(target, self, args);
        if (flexible(moved)) ledger.charge(self, 0);
        return charge(moved);
      },
    });
  };
  guard('ArrayBuffer', 'resizable', 'resize');
  guard('SharedArrayBuffer', 'growable', 'grow');
}
