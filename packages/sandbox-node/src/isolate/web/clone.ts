import { cloneInto } from 'core-js-pure/modules/web.structured-clone.js';
import { kindOf } from './idl.ts';
import { services } from './services.ts';

function refuse(what: string): never {
  throw new DOMException(`${what} could not be cloned.`, 'DataCloneError');
}

const CLONE = Symbol.for('alcove.clone');

/** What each object has become. core-js cannot copy keys, which copy themselves, or modules, which never change. */
class Copies extends Map<unknown, unknown> {
  override has(value: unknown): boolean {
    if (super.has(value)) return true;
    const kind = kindOf(value);
    if (kind === 'WebAssembly.Module') this.set(value, value);
    else if (/^(CryptoKey|KeyObject)$/.test(kind) && CLONE in (value as object))
      this.set(value, (value as { [CLONE](): unknown })[CLONE]());
    return super.has(value);
  }
}

/** Clones `value`, and gives what has become of each item of `transfer` too. */
export function cloneWithTransfer(
  value: unknown,
  transfer: Iterable<unknown>,
): { copy: unknown; moved: unknown[] } {
  const items = [...transfer];
  if (new Set(items).size < items.length) refuse('Something that is listed twice for transfer');
  const copies = new Copies();
  // Nothing is given up until the whole value has been cloned.
  const moves = items.map((item): (() => unknown) => {
    const kind = kindOf(item);
    if (item instanceof ArrayBuffer) {
      cloneInto(item, copies);
      return () => item.transfer(0);
    }
    if (kind === 'MessagePort') {
      const { port, move } = services
        .need<{ successorOf(port: never): { port: object; move(): void } }>('messaging')
        .successorOf(item as never);
      copies.set(item, port);
      return move;
    }
    if (!/^(Read|Writ)ableStream$/.test(kind) || (item as ReadableStream).locked)
      refuse(`A ${kind} that is listed for transfer`);
    const { readable, writable } = new TransformStream();
    const reads = kind === 'ReadableStream';
    copies.set(item, reads ? readable : writable);
    return () =>
      (reads ? (item as ReadableStream).pipeTo(writable) : readable.pipeTo(item as WritableStream)).catch(
        () => {},
      );
  });
  const copy = cloneInto(value, copies);
  for (const move of moves) move();
  return { copy, moved: items.map((item) => copies.get(item)) };
}

export function structuredClone(
  ...args: [value: unknown, options?: StructuredSerializeOptions | null]
): unknown {
  if ((args.length as number) === 0) throw new TypeError('structuredClone needs a value.');
  return cloneWithTransfer(args[0], args[1]?.transfer ?? []).copy;
}
