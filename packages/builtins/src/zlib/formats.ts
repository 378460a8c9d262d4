import { type Input, type Options, toBuffer, wrongType } from './options.ts';
import { convertAtOnce, initialize, tooLarge, ZlibStream } from './zlib-stream.ts';

type Result = Buffer | { buffer: Buffer; engine: ZlibStream };
type Callback = (error: Error | null, result?: Result) => void;
type StreamClass = new (options?: Options) => ZlibStream;

/** A function and not a class, because packages call it without `new`, and on objects of their own. */
function defineClass(name: string, mode: number): StreamClass {
  function Stream(this: unknown, options?: Options): ZlibStream | undefined {
    if (!(this instanceof Stream)) return Reflect.construct(Stream, [options]);
    initialize(this as ZlibStream, mode, options);
    return undefined;
  }
  Object.setPrototypeOf(Stream.prototype, ZlibStream.prototype);
  Object.setPrototypeOf(Stream, ZlibStream);
  return Object.defineProperty(Stream, 'name', { value: name }) as unknown as StreamClass;
}

function resultOf(engine: ZlibStream, buffer: Buffer): Result {
  return engine._info ? { buffer, engine } : buffer;
}

function collect(engine: ZlibStream, input: Buffer, callback: Callback): void {
  const outputs: Buffer[] = [];
  let length = 0;
  engine.on('data', (output: Buffer) => {
    outputs.push(output);
    length += output.length;
    if (length > engine._maxOutputLength) engine.destroy(tooLarge(engine._maxOutputLength));
  });
  engine.on('error', callback);
  engine.on('end', () => {
    engine.close();
    callback(null, resultOf(engine, Buffer.concat(outputs, length)));
  });
  engine.end(input);
}

/** For `Gzip`, this gives `Gzip`, `createGzip`, `gzip` and `gzipSync`. */
export function defineFormat(name: string, mode: number): Record<string, unknown> {
  const Stream = defineClass(name, mode);
  const verb = name.charAt(0).toLowerCase() + name.slice(1);
  return {
    [name]: Stream,
    [`create${name}`]: (options?: Options): ZlibStream => new Stream(options),
    [verb](input: Input, options?: Options | Callback, last?: Callback): void {
      const callback = typeof options === 'function' ? options : last;
      const engine = new Stream(typeof options === 'function' ? {} : options);
      if (typeof callback !== 'function') throw wrongType('callback', 'of type function');
      collect(engine, toBuffer(input, 'buffer'), callback);
    },
    [`${verb}Sync`](input: Input, options?: Options): Result {
      const engine = new Stream(options);
      return resultOf(engine, convertAtOnce(engine, toBuffer(input, 'buffer'), engine._finishFlushFlag));
    },
  };
}
