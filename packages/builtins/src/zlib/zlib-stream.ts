import { finished, Transform } from 'readable-stream';
import { nodeError } from '../errors.ts';
import { constants } from './constants.ts';
import { Handle } from './handle.ts';
import { codecSettings, inRange, type Options } from './options.ts';
import { schedule } from './schedule.ts';

type Done = (error?: Error | null) => void;

const { Z_BLOCK, Z_FINISH, Z_FULL_FLUSH, Z_NO_FLUSH, Z_PARTIAL_FLUSH, Z_SYNC_FLUSH } = constants;
const WEAKEST_FIRST: number[] = [Z_NO_FLUSH, Z_BLOCK, Z_PARTIAL_FLUSH, Z_SYNC_FLUSH, Z_FULL_FLUSH, Z_FINISH];

/** A flush travels through the queue of writes as an empty chunk, so that it keeps its place among them. */
const flushRequests = new WeakMap<Uint8Array, number>();
const failure = Symbol('failure');
const resume = Symbol('resume');

export function tooLarge(limit: number): Error {
  return nodeError(RangeError, 'ERR_BUFFER_TOO_LARGE', `Cannot create a Buffer larger than ${limit} bytes`);
}

function trailingJunk(): Error {
  const message = 'Trailing junk found after the end of the compressed stream';
  return nodeError(TypeError, 'ERR_TRAILING_JUNK_AFTER_STREAM_END', message);
}

/**
 * The methods of every zlib class. Its fields have Node's names, because packages read them. `initialize` sets them
 * in the place of a constructor, which a subclass could not run as `Inflate.call(this)`.
 */
export class ZlibStream extends Transform {
  declare bytesWritten: number;
  declare _handle: Handle | null;
  declare _writeState: Uint32Array;
  declare _outBuffer: Buffer;
  declare _outOffset: number;
  declare _chunkSize: number;
  declare _defaultFlushFlag: number;
  declare _finishFlushFlag: number;
  declare _maxOutputLength: number;
  declare _rejectGarbageAfterEnd: boolean;
  declare _info: boolean | undefined;
  declare _level: number;
  declare _strategy: number;
  declare [failure]: Error | undefined;
  /** Goes on with a chunk whose output is waiting for the reader. */
  declare [resume]: (() => void) | undefined;

  get _closed(): boolean {
    return !this._handle;
  }

  reset(): void {
    openHandle(this).reset();
  }

  flush(kind?: number | (() => void), callback?: () => void): void {
    if (typeof kind === 'function') return ZlibStream.prototype.flush.call(this, undefined, kind);
    const flush = inRange(kind, 'kind', Z_NO_FLUSH, Z_BLOCK, Z_FULL_FLUSH);
    if (!this.writableEnded) {
      const request = Buffer.alloc(0);
      flushRequests.set(request, flush);
      this.write(request, callback);
    } else if (callback) {
      if (this.writableFinished) process.nextTick(callback);
      else this.once('end', callback);
    }
  }

  params(level: number, strategy: number, callback?: () => void): void {
    const newLevel = inRange(level, 'level', -1, 9, this._level);
    const newStrategy = inRange(strategy, 'strategy', 0, 4, this._strategy);
    if (newLevel === this._level && newStrategy === this._strategy)
      return process.nextTick(() => callback?.());
    this.flush(Z_SYNC_FLUSH, () => {
      if (!this._handle) return;
      this._handle.params(Math.trunc(newLevel), Math.trunc(newStrategy));
      this._level = newLevel;
      this._strategy = newStrategy;
      callback?.();
    });
  }

  close(callback?: Done): void {
    if (callback) finished(this, callback);
    this.destroy();
  }

  _processChunk(chunk: Uint8Array, flush: number, done?: Done): Buffer | undefined {
    if (typeof done !== 'function') return convertAtOnce(this, chunk, flush);
    convertInSteps(this, chunk, flush, done);
    return undefined;
  }

  override _transform(chunk: Uint8Array, _encoding: string, done: Done): void {
    let flush = flushRequests.get(chunk) ?? this._defaultFlushFlag;
    const isLast = this.writableEnded && this.writableLength === chunk.byteLength;
    if (isLast && WEAKEST_FIRST.indexOf(this._finishFlushFlag) > WEAKEST_FIRST.indexOf(flush))
      flush = this._finishFlushFlag;
    convertInSteps(this, chunk, flush, done);
  }

  override _flush(done: Done): void {
    this._transform(Buffer.alloc(0), 'buffer', done);
  }

  /** With a `_final` of its own, a `Transform` emits `finish` without waiting for its output to be read. */
  override _final(done: Done): void {
    done();
  }

  override _read(size: number): void {
    const waiting = this[resume];
    this[resume] = undefined;
    if (waiting) schedule(waiting);
    super._read(size);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    closeHandle(this);
    done(error);
  }
}

export function initialize(stream: ZlibStream, mode: number, options: Options | undefined): void {
  const settings = codecSettings(mode, options);
  const { chunkSize, finishFlush, flush, info, maxOutputLength } = options ?? {};
  const most = Number.MAX_SAFE_INTEGER;
  stream._chunkSize = Math.trunc(
    inRange(chunkSize, 'options.chunkSize', constants.Z_MIN_CHUNK, most, constants.Z_DEFAULT_CHUNK),
  );
  stream._defaultFlushFlag = inRange(flush, 'options.flush', Z_NO_FLUSH, Z_BLOCK, Z_NO_FLUSH);
  stream._finishFlushFlag = inRange(finishFlush, 'options.finishFlush', Z_NO_FLUSH, Z_BLOCK, Z_FINISH);
  stream._maxOutputLength = inRange(maxOutputLength, 'options.maxOutputLength', 1, most, most);
  const binary = { encoding: null, objectMode: false, writableObjectMode: false };
  Reflect.apply(Transform, stream, [{ autoDestroy: true, ...options, ...binary }]);
  stream._handle = new Handle(mode, settings, (error) => {
    stream[failure] = error;
    stream.destroy(error);
  });
  stream._writeState = stream._handle.writeState;
  stream._outBuffer = Buffer.allocUnsafe(stream._chunkSize);
  stream._outOffset = 0;
  stream._rejectGarbageAfterEnd = !settings.readsMembers;
  stream._info = info;
  stream._level = settings.level;
  stream._strategy = settings.strategy;
  stream.bytesWritten = 0;
}

function openHandle(stream: ZlibStream): Handle {
  if (!stream._handle) throw nodeError(Error, 'ERR_INTERNAL_ASSERTION', 'zlib binding closed');
  return stream._handle;
}

function closeHandle(stream: ZlibStream): void {
  stream._handle?.close();
  stream._handle = null;
}

/** Converts until the input is used up or the output buffer is full. In the second case there may be more to come. */
function convertPart(
  stream: ZlibStream,
  input: Uint8Array,
  flush: number,
): { output: Buffer; unread: Uint8Array; isFull: boolean } {
  const { _outBuffer: buffer, _outOffset: start, _chunkSize: size } = stream;
  openHandle(stream).writeSync(flush, input, 0, input.length, buffer, start, size - start);
  if (stream[failure]) throw stream[failure];
  const room = stream._writeState[0] as number;
  const read = input.length - (stream._writeState[1] as number);
  stream.bytesWritten += read;
  stream._outOffset = room === 0 ? 0 : size - room;
  if (room === 0) stream._outBuffer = Buffer.allocUnsafe(size);
  return { output: buffer.subarray(start, size - room), unread: input.subarray(read), isFull: room === 0 };
}

export function convertAtOnce(stream: ZlibStream, chunk: Uint8Array, flush: number): Buffer {
  const outputs: Buffer[] = [];
  let length = 0;
  let input = chunk;
  try {
    for (let isFull = true; isFull; ) {
      const part = convertPart(stream, input, flush);
      if (part.output.length > 0) outputs.push(part.output);
      length += part.output.length;
      if (length > stream._maxOutputLength) throw tooLarge(stream._maxOutputLength);
      ({ unread: input, isFull } = part);
    }
    if (input.length > 0 && stream._rejectGarbageAfterEnd) throw trailingJunk();
  } catch (error) {
    // The caller gets the error here. The stream emits it too, which must not count as uncaught.
    stream.on('error', () => {});
    throw error;
  } finally {
    closeHandle(stream);
  }
  if (outputs.length === 0) return Buffer.alloc(0);
  return outputs.length === 1 ? (outputs[0] as Buffer) : Buffer.concat(outputs, length);
}

function convertInSteps(stream: ZlibStream, chunk: Uint8Array, flush: number, done: Done): void {
  let input = chunk;
  const step = (): void => {
    if (!stream._handle) return done();
    let part: ReturnType<typeof convertPart>;
    try {
      part = convertPart(stream, input, flush);
    } catch (error) {
      return done(error as Error);
    }
    input = part.unread;
    const wantsMore = part.output.length === 0 || stream.push(part.output);
    if (stream.destroyed) return done();
    if (part.isFull) {
      if (wantsMore) schedule(step);
      else stream[resume] = step;
      return;
    }
    // Input is left over only when the compressed data has ended.
    if (input.length > 0) {
      if (stream._rejectGarbageAfterEnd) return done(trailingJunk());
      stream.push(null);
    }
    done();
  };
  schedule(step);
}
