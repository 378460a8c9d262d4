import { AbortError, invalidType } from '../argument-checks.ts';
import { type Duplex, type Readable, Stream, type Writable } from './library.ts';

interface Options {
  strategy?: QueuingStrategy;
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
  const objectMode = source.readableObjectMode;
  let cancelled = false;
  return new ReadableStream(
    {
      start(controller) {
        source.pause();
        // Its listeners stay, so that a late error is not an unhandled one.
        Stream.finished(source, { writable: false }, (error) => {
          if (cancelled) return;
          if (error) controller.error(forWeb(error));
          else controller.close();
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
    options.strategy ?? strategyOf(objectMode, source.readableHighWaterMark),
  );
}

export function writableToWeb(sink: Writable): WritableStream {
  if (typeof sink?.write !== 'function' || typeof sink.on !== 'function')
    throw invalidType('streamWritable', 'an instance of stream.Writable', sink);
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

export function duplexToWeb(duplex: Duplex): ReadableWritablePair {
  if (typeof duplex?._readableState !== 'object' || typeof duplex.write !== 'function')
    throw invalidType('duplex', 'an instance of stream.Duplex', duplex);
  return { readable: readableToWeb(duplex as unknown as Readable), writable: writableToWeb(duplex) };
}
