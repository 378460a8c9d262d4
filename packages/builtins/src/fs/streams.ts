// memfs has streams too, but they lose the error of a missing file, and cannot be extended as graceful-fs does.
import { Readable, Writable } from 'readable-stream';
import { volume } from './volume.ts';

type Done = (error?: Error | null) => void;

interface Options {
  fd?: number | { fd: number };
  flags?: string;
  mode?: number;
  start?: number;
  end?: number;
  autoClose?: boolean;
  encoding?: BufferEncoding;
}

interface FileStream extends NodeJS.EventEmitter {
  path: string;
  fd: number | null;
  flags: string;
  mode: number;
  pos: number | undefined;
  /** A subclass may open the file itself, and then emits `open`. */
  open?(): void;
  destroy(error?: Error): void;
}

type Reader = FileStream & Readable & { bytesRead: number; end: number };
type Writer = FileStream & Writable & { bytesWritten: number };
type StreamClass<Stream> = ((path: unknown, options?: Options | string) => Stream) & { prototype: Stream };

const shared = {
  _construct(this: FileStream, done: Done): void {
    if (this.fd !== null) return done();
    const opened = (error: Error | null, fd?: number): void => {
      if (error) return done(error);
      this.fd = fd as number;
      done();
      this.emit('open', fd);
      this.emit('ready');
    };
    if (!this.open) return volume.open(this.path, this.flags, this.mode, opened);
    this.once('open', () => done()).once('error', done);
    this.open();
  },
  _destroy(this: FileStream, error: Error | null, done: Done): void {
    const { fd } = this;
    this.fd = null;
    if (fd === null || fd <= 2) done(error);
    else volume.close(fd, (failure) => done(error ?? failure));
  },
};

/** It is no ES class, because old packages extend it with `ReadStream.apply(this, arguments)`. */
function streamClass<Stream extends FileStream>(
  name: string,
  Base: typeof Readable | typeof Writable,
  flags: string,
  methods: object,
  fieldsOf: (options: Options) => object,
): StreamClass<Stream> {
  function FileStream(this: unknown, path: unknown, given?: Options | string): Stream {
    const stream = this instanceof FileStream ? this : Object.create(FileStream.prototype);
    const options = (typeof given === 'string' ? { encoding: given } : (given ?? {})) as Options;
    const { fd = null, mode = 0o666, start, autoClose = true, encoding } = options;
    const fields = { path, fd: typeof fd === 'object' ? (fd?.fd ?? null) : fd, mode, start, pos: start };
    Object.assign(stream, fields, { flags: options.flags ?? flags, autoClose }, fieldsOf(options));
    Reflect.apply(Base, stream, [{ ...options, autoDestroy: autoClose, defaultEncoding: encoding }]);
    return stream;
  }
  Object.setPrototypeOf(Object.assign(FileStream.prototype, shared, methods), Base.prototype);
  Object.defineProperty(FileStream.prototype, 'pending', {
    get(this: Stream) {
      return this.fd === null;
    },
  });
  return Object.defineProperty(FileStream, 'name', { value: name });
}

export const ReadStream = streamClass<Reader>(
  'ReadStream',
  Readable,
  'r',
  {
    _read(this: Reader, size: number): void {
      const length = Math.min(size, this.end - (this.pos ?? this.bytesRead) + 1);
      if (length <= 0) return void this.push(null);
      const chunk = Buffer.alloc(length);
      volume.read(this.fd as number, chunk, 0, length, this.pos ?? null, (error, count = 0) => {
        if (error) return this.destroy(error);
        if (this.pos !== undefined) this.pos += count;
        this.bytesRead += count;
        this.push(count > 0 ? chunk.subarray(0, count) : null);
      });
    },
    close(this: Reader, done?: () => void): void {
      if (done) this.once('close', done);
      this.destroy();
    },
  },
  ({ end = Infinity }) => ({ end, bytesRead: 0 }),
);

export const WriteStream = streamClass<Writer>(
  'WriteStream',
  Writable,
  'w',
  {
    _write(this: Writer, chunk: Uint8Array, _encoding: string, done: Done): void {
      volume.write(this.fd as number, chunk, 0, chunk.length, this.pos as number, (error: Error | null) => {
        if (!error) this.bytesWritten += chunk.length;
        done(error);
      });
      if (this.pos !== undefined) this.pos += chunk.length;
    },
    close(this: Writer, done?: () => void): void {
      if (done) this.once('close', done);
      this.once('finish', () => this.destroy()).end();
    },
  },
  () => ({ bytesWritten: 0 }),
);

// A `FileHandle` makes its streams with these.
Object.assign(volume, {
  createReadStream: (path: unknown, options?: Options) => ReadStream(path, options),
  createWriteStream: (path: unknown, options?: Options) => WriteStream(path, options),
});
