import { AbortError } from '../argument-checks.ts';
import { asyncDispose } from '../disposal.ts';
import { duplexPair } from './duplex-pair.ts';
import { duplexFromWeb, readableFromWeb, writableFromWeb } from './from-web.ts';
import { Stream, type Writable } from './library.ts';
import { duplexToWeb, readableToWeb, writableToWeb } from './to-web.ts';

// The library has Node 18's streams, without the adapters for web streams.
Object.assign(Stream.Readable, { fromWeb: readableFromWeb, toWeb: readableToWeb });
Object.assign(Stream.Writable, { fromWeb: writableFromWeb, toWeb: writableToWeb });
Object.assign(Stream.Duplex, { fromWeb: duplexFromWeb, toWeb: duplexToWeb });

Object.assign(Stream.Writable.prototype, {
  async [asyncDispose](this: Writable): Promise<void> {
    if (!this.destroyed) this.destroy(this.writableFinished ? undefined : new AbortError());
    await Stream.promises.finished(this).catch((error) => {
      if (error.name !== 'AbortError') throw error;
    });
  },
});

export default Object.assign(Stream, { duplexPair, _isArrayBufferView: ArrayBuffer.isView });
