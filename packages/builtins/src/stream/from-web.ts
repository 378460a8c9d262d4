import { AbortError, checkObject, checkType, invalidType, invalidValue } from '../argument-checks.ts';
import { type Duplex, type Readable, Stream, type Writable } from './library.ts';

type Done = (error?: Error | null) => void;
type Stop = (error: Error | null) => Promise<unknown>;

interface Options {
  highWaterMark?: number;
  objectMode?: boolean;
  encoding?: BufferEncoding;
  decodeStrings?: boolean;
  allowHalfOpen?: boolean;
  signal?: AbortSignal;
}

/** A web stream may fail with `undefined`, which a callback would take for success. */
const asError = (reason: unknown): Error => (reason as Error) || new AbortError();

/** Calls back outside the promise, so that what a listener throws is not taken for the stream's own failure. */
function callBack(promise: Promise<unknown>, done: Done): void {
  promise.then(
    () => process.nextTick(done),
    (reason) => process.nextTick(done, asError(reason)),
  );
}

function readingSide(source: ReadableStream, name: string) {
  if (typeof source?.getReader !== 'function')
    throw invalidType(name, 'an instance of ReadableStream', source);
  const reader = source.getReader();
  return {
    closed: reader.closed,
    stop: (error: Error | null) => reader.cancel(error),
    methods: {
      read(this: Pick<Readable, 'push' | 'destroy'>): void {
        reader
          .read()
          .then(({ done, value }) => this.push(done ? null : value))
          .catch((reason) => this.destroy(asError(reason)));
      },
    },
  };
}

/** A duplex that is destroyed aborts its web stream even without an error, whereas a writable closes it. */
function writingSide(sink: WritableStream, name: string, alwaysAborts = false) {
  if (typeof sink?.getWriter !== 'function') throw invalidType(name, 'an instance of WritableStream', sink);
  const writer = sink.getWriter();
  return {
    closed: writer.closed,
    stop: (error: Error | null) => (error || alwaysAborts ? writer.abort(error) : writer.close()),
    methods: {
      write: (chunk: unknown, _encoding: string, done: Done) =>
        callBack(
          writer.ready.then(() => writer.write(chunk)),
          done,
        ),
      final: (done: Done) => callBack(writer.close(), done),
    },
  };
}

/** Before the web stream is locked, so that it can still be used after a mistake. */
function checkOptions(options: Options): void {
  checkObject(options, 'options');
  for (const name of ['objectMode', 'decodeStrings'] as const)
    if (options[name] !== undefined) checkType(options[name], `options.${name}`, 'boolean');
  if (options.encoding !== undefined && !Buffer.isEncoding(options.encoding))
    throw invalidValue('options.encoding', options.encoding);
}

function adapt<Result extends { destroy(error: Error): unknown }>(
  Class: new (options: object) => Result,
  options: Options,
  sides: { closed: Promise<unknown>; stop: Stop; methods: object }[],
): Result {
  const destroy = (error: Error | null, done: Done): void =>
    // A side that has already ended refuses to be stopped, which is no failure.
    callBack(Promise.allSettled(sides.map(({ stop }) => stop(error))), () => done(error));
  const stream = new Class(Object.assign({ ...options, destroy }, ...sides.map(({ methods }) => methods)));
  for (const { closed } of sides) closed.catch((reason) => stream.destroy(asError(reason)));
  return stream;
}

export function readableFromWeb(source: ReadableStream, options: Options = {}): Readable {
  checkOptions(options);
  return adapt(Stream.Readable, options, [readingSide(source, 'readableStream')]);
}

export function writableFromWeb(sink: WritableStream, options: Options = {}): Writable {
  checkOptions(options);
  return adapt(Stream.Writable, options, [writingSide(sink, 'writableStream')]);
}

export function duplexFromWeb(pair: ReadableWritablePair, options: Options = {}): Duplex {
  checkObject(pair, 'pair');
  checkOptions(options);
  const sides = [
    readingSide(pair.readable, 'pair.readable'),
    writingSide(pair.writable, 'pair.writable', true),
  ];
  return adapt(Stream.Duplex, { allowHalfOpen: false, ...options }, sides);
}
