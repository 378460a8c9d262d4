import { nodeError } from '../errors.ts';
import { constants } from './constants.ts';

export type Input = string | ArrayBufferView | ArrayBufferLike;

export interface Options {
  chunkSize?: number;
  dictionary?: ArrayBufferView | ArrayBufferLike;
  finishFlush?: number;
  flush?: number;
  info?: boolean;
  level?: number;
  maxOutputLength?: number;
  memLevel?: number;
  rejectGarbageAfterEnd?: boolean;
  strategy?: number;
  windowBits?: number;
}

export interface CodecSettings {
  dictionary: Uint8Array | undefined;
  level: number;
  memLevel: number;
  /** Whether a gzip member may be followed by another. */
  readsMembers: boolean;
  strategy: number;
  windowBits: number;
}

export function wrongType(name: string, expected: string): Error {
  return nodeError(TypeError, 'ERR_INVALID_ARG_TYPE', `The "${name}" argument must be ${expected}.`);
}

/** As in Node, `NaN` counts as not given. */
export function inRange(value: unknown, name: string, min: number, max: number, fallback: number): number {
  if (value === undefined || Number.isNaN(value)) return fallback;
  if (typeof value !== 'number') throw wrongType(name, 'of type number');
  if (Number.isFinite(value) && value >= min && value <= max) return value;
  const message = `The value of "${name}" is out of range. It must be >= ${min} and <= ${max}. Received ${value}`;
  throw nodeError(RangeError, 'ERR_OUT_OF_RANGE', message);
}

export function toBuffer(value: unknown, name: string): Buffer {
  if (typeof value === 'string') return Buffer.from(value);
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  if (/^\[object (Shared)?ArrayBuffer\]$/.test(Object.prototype.toString.call(value)))
    return Buffer.from(value as ArrayBuffer);
  throw wrongType(name, 'of type string or an instance of Buffer, TypedArray, DataView, or ArrayBuffer');
}

function windowBitsOf(mode: number, options: Options | undefined): number {
  if (!options) return constants.Z_DEFAULT_WINDOWBITS;
  const { windowBits } = options;
  const hasHeader = mode === constants.INFLATE || mode === constants.GUNZIP || mode === constants.UNZIP;
  // Zero takes the size from the stream's header.
  if (hasHeader && (windowBits ?? 0) === 0) return 0;
  // zlib cannot write raw data with a window of 256 bytes, and Node then takes the next size.
  if (mode === constants.DEFLATERAW && windowBits === 8) return 9;
  const min = mode === constants.GZIP ? 9 : 8;
  return inRange(windowBits, 'options.windowBits', min, 15, constants.Z_DEFAULT_WINDOWBITS);
}

export function codecSettings(mode: number, options: Options | undefined): CodecSettings {
  const { dictionary, level, memLevel, rejectGarbageAfterEnd, strategy } = options ?? {};
  if (typeof dictionary === 'string') throw wrongType('options.dictionary', 'binary data');
  if (rejectGarbageAfterEnd !== undefined && typeof rejectGarbageAfterEnd !== 'boolean')
    throw wrongType('options.rejectGarbageAfterEnd', 'of type boolean');
  return {
    windowBits: Math.trunc(windowBitsOf(mode, options)),
    level: Math.trunc(inRange(level, 'options.level', -1, 9, constants.Z_DEFAULT_LEVEL)),
    memLevel: Math.trunc(inRange(memLevel, 'options.memLevel', 1, 9, constants.Z_DEFAULT_MEMLEVEL)),
    strategy: Math.trunc(inRange(strategy, 'options.strategy', 0, 4, constants.Z_DEFAULT_STRATEGY)),
    dictionary:
      dictionary === undefined ? undefined : new Uint8Array(toBuffer(dictionary, 'options.dictionary')),
    readsMembers: !rejectGarbageAfterEnd,
  };
}
