import { AbortError, checkObject, invalidType, invalidValue } from '../argument-checks.ts';
import { type Duplex, type Readable, Stream, type Writable } from './library.ts';

interface Options {
  strategy?: QueuingStrategy;
  type?: 'bytes' | undefined;
}

/** To the web side, a stream that was destroyed without an error has been aborted. */
const forWeb = (error: Error & { code?: string }): Error =>
  error.code === 'ERR_STREAM_PREMATURE_CLOSE' ? new AbortError({ cause: error }) : error;

function strategyOf(objectMode: boolean, highWaterMark: number): QueuingStrategy {
  return { highWaterMark, size: (chunk) => (objectMode ? 1 : (chunk?.byteLength ?? chunk?.length ?? 1)) };
}

export function readableToWeb(source: Readable, options: Options = {}): ReadableStream {
  if (typeof source?._readableState !== 'object')
    throw invalidType('streamReadable', 'an instance of stream.Readable', source);
  checkObject(options, 'options');
  const { type } = options;
  if (type !== undefined && type !== 'bytes')
    throw invalidValue('options.type', type, "must be one of: 'bytes', undefined");
  const { readableObjectMode: objectMode, readableHighWaterMark: highWaterMark } = source;
  let cancelled = false;
  return new ReadableStream(
    {
      type: type as undefined,
      start(controller: ReadableStreamDefaultController & Partial<ReadableByteStreamController>) {
        source.pause();
        // Its listeners stay, so that a late error is not an unhandled one.
        Stream.finished(source, { writable: false }, (error) => {
          if (cancelled) return;
          if (error) return controller.error(forWeb(error));
          controller.close();
          // A reader that has brought its own buffer waits until it gets that back.
          controller.byobRequest?.respond(0);
        });
        source.on('data', (chunk: unknown) => {
          if (cancelled) return;
          // A copy, because a reader may transfer the memory, which other buffers can share.
          controller.enqueue(!objectMode && Buffer.isBuffer(chunk) ? new Uint8Array(chunk) : chunk);
          if ((controller.desiredSize ?? 0) <= 0) source.pause();
        });
      },
      pull: () => void source.resume(),
      cancel(reason) {
        cancelled = true;
        source.destroy(reason ?? new AbortError());
      },
    },
    type ? { highWaterMark } : (options.strategy ?? strategyOf(objectMode, highWaterMark)),
  );
}

function closedWritable(): WritableStream {
  const stream = new WritableStream();
  stream.close();
  return stream;
}

export function writableToWeb(sink: Writable): WritableStream {
  if (typeof sink?.write !== 'function' || typeof sink.on !== 'function')
    throw invalidType('streamWritable', 'an instance of stream.Writable', sink);
  if (sink.destroyed || sink.writable === false) return closedWritable();
  const finished = Promise.withResolvers<void>();
  finished.promise.catch(() => {});
  let drained: PromiseWithResolvers<void> | undefined;
  let closing = false;
  return new WritableStream(
    {
      start(controller) {
        sink.on('drain', () => drained?.resolve());
        Stream.finished(sink, { readable: false }, (error) => {
          if (!error && closing) return finished.resolve();
          const reason = error ? forWeb(error) : new AbortError();
          drained?.reject(reason);
          finished.reject(reason);
          controller.error(reason);
        });
      },
      write(chunk) {
        if (
          sink.write(!sink.writableObjectMode && chunk instanceof ArrayBuffer ? new Uint8Array(chunk) : chunk)
        )
          return undefined;
        drained = Promise.withResolvers();
        return drained.promise;
      },
      close() {
        closing = true;
        if (!sink.writableEnded) sink.end();
        return finished.promise;
      },
      abort: (reason) => void sink.destroy(reason ?? new AbortError()),
    },
    strategyOf(sink.writableObjectMode, sink.writableHighWaterMark),
  );
}

export function duplexToWeb(
  duplex: Duplex,
  options: Options & { readableType?: 'bytes' } = {},
): ReadableWritablePair {
  if (typeof duplex?._readableState !== 'object' || typeof duplex.write !== 'function')
    throw invalidType('duplex', 'an instance of stream.Duplex', duplex);
  checkObject(options, 'options');
  const type = options.readableType ?? options.type;
  return {
    readable: readableToWeb(duplex as unknown as Readable, { type }),
    writable: writableToWeb(duplex),
  };
}
