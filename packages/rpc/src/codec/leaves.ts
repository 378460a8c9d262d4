import type { MessageSize } from './message-size.ts';
import { isNodeBuffer } from './node-buffers.ts';
import { Tag, type Wire } from './wire.ts';

export function standsForItself(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  return typeof value === 'string' || typeof value === 'boolean' || value === null;
}

/** Gives nothing for an object, a function or a symbol. */
export function primitiveToWire(value: unknown): Wire | undefined {
  if (standsForItself(value)) return value as Wire;
  if (typeof value === 'number') return [Tag.number, Object.is(value, -0) ? '-0' : String(value)];
  if (typeof value === 'bigint') return [Tag.bigint, value.toString(16)];
  return value === undefined ? [Tag.undefined] : undefined;
}

/** The wire form of a built-in object that holds no other value, or nothing if it is not one. */
export function leafToWire(value: object, kind: string, size: MessageSize): Wire | undefined {
  if (ArrayBuffer.isView(value)) {
    const wire = [Tag.view, kind, size.addBytes(value.buffer, value.byteOffset, value.byteLength)];
    return kind === 'Uint8Array' && isNodeBuffer(value) ? [...wire, 'Buffer'] : wire;
  }
  switch (kind) {
    case 'ArrayBuffer':
      return [Tag.buffer, size.addBytes(value as ArrayBuffer, 0, (value as ArrayBuffer).byteLength)];
    case 'Date':
      return [Tag.date, String((value as Date).getTime())];
    case 'RegExp':
      return [Tag.regExp, (value as RegExp).source, (value as RegExp).flags];
    case 'Number':
    case 'String':
    case 'Boolean':
    case 'BigInt':
      return [Tag.boxed, primitiveToWire(value.valueOf()) ?? null];
    case 'Blob':
      return [Tag.blob, size.addBlob(value as Blob), (value as Blob).type];
    case 'File': {
      const file = value as File;
      return [Tag.blob, size.addBlob(file), file.type, file.name, file.lastModified];
    }
    default:
      return undefined;
  }
}
