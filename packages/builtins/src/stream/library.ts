import library from 'readable-stream';

export type Readable = library.Readable;
export type Writable = library.Writable;
export type Duplex = library.Duplex;

type Ended = (error?: (Error & { code?: string }) | null) => void;

/** The library's own export is `Readable`, whereas Node's is `Stream`. Its type package lacks the newer functions. */
export const Stream = library.Stream as unknown as Pick<
  typeof library,
  'Stream' | 'Readable' | 'Writable' | 'Duplex' | 'Transform' | 'PassThrough' | 'pipeline'
> & {
  finished(stream: object, options: { readable?: boolean; writable?: boolean }, ended: Ended): () => void;
  isReadable(stream: object): boolean | null;
  isWritable(stream: object): boolean | null;
  promises: { pipeline(...streams: unknown[]): Promise<unknown>; finished(stream: object): Promise<void> };
};
