import type { Ledger } from './ledger.ts';
import { apply, construct, getterOf, intercept } from './primordials.ts';

/** Address space is reserved up to `maxByteLength`, and all the isolates of a runner share it. */
const MAX_RESERVED = 2 ** 32;

/** V8 maps resizable and growable buffers itself, past the allocator that keeps the isolate's limit. */
export function chargeResizableBuffers(ledger: Ledger): void {
  const guard = (type: 'ArrayBuffer' | 'SharedArrayBuffer', flag: string, methods: string[]): void => {
    const { prototype } = globalThis[type];
    const flexible = getterOf<boolean>(prototype, flag);
    const sizeOf = getterOf<number>(prototype, 'byteLength');
    const maxOf = getterOf<number>(prototype, 'maxByteLength');
    // New pages take no memory until they are written to, so it is soon enough to charge afterwards.
    const charge = (buffer: object): object => {
      if (!flexible(buffer)) return buffer;
      if (maxOf(buffer) > MAX_RESERVED) throw new RangeError('`maxByteLength` is limited to 4 GiB.');
      ledger.charge(buffer, sizeOf(buffer) || 1);
      return buffer;
    };
    intercept<ArrayBufferConstructor>(globalThis, type, {
      construct: (target, args, newTarget) => charge(construct(target, args, newTarget)),
    });
    for (const method of methods) {
      intercept<() => object | undefined>(prototype, method, {
        apply(target, self, args) {
          const moved: object | undefined = apply(target, self, args);
          if (moved && flexible(moved)) ledger.charge(self, 0);
          charge(moved ?? self);
          return moved;
        },
      });
    }
  };
  guard('ArrayBuffer', 'resizable', ['resize', 'transfer']);
  guard('SharedArrayBuffer', 'growable', ['grow']);
}
