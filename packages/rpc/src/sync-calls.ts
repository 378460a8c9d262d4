// A guest's side of a call to a synchronous function.
import { AlcoveError, messageOf, type Packet } from '@alcove/protocol';
import { type DecodeOptions, decode } from './codec/decode.ts';
import { encodeCall, type Head } from './codec/encode.ts';
import type { EncodeOptions } from './codec/encode-options.ts';
import { type Message, Reply } from './transport/batch.ts';
import { callAndWait } from './transport/blocking.ts';
import type { Outbox } from './transport/outbox.ts';

/** The guest does not run while it waits. So it could not serve a callback or a stream, nor read a `Blob`. */
const ONLY_DATA = 'The arguments of a `sync` function must be data that is there at once';

/** A connection is given this only by a guest that can stop its thread, so a page has none of the code. */
export class SyncCalls {
  readonly #sendAndWait: (packet: Packet) => Packet;

  /** `sendAndWait` sends a blocking packet, and returns the host's answer. */
  constructor(sendAndWait: (packet: Packet) => Packet) {
    this.#sendAndWait = sendAndWait;
  }

  encode(id: number, head: Head, args: unknown[], options: EncodeOptions): Message {
    const { exporter: _exporter, ...dataOnly } = options;
    try {
      const { text, blobs } = encodeCall(head, args, dataOnly);
      if (blobs.some((blob) => 'then' in blob))
        throw new AlcoveError('CONTRACT', 'a Blob is not. Send its bytes.');
      return { id, verb: 'call', text, blobs: blobs as ArrayBuffer[] };
    } catch (error) {
      if (!(error instanceof AlcoveError) || error.code !== 'CONTRACT') throw error;
      throw new AlcoveError('CONTRACT', `${ONLY_DATA}: ${error.message}`);
    }
  }

  /** Sends what is ready in `outbox` and then `call`, and returns the reply to that. */
  send(outbox: Outbox, call: Message): Message {
    return callAndWait(outbox, call, this.#sendAndWait);
  }

  /** Returns the reply's value, or throws its error. */
  resultOf({ verb, text, blobs }: Message, options: DecodeOptions): unknown {
    const value = decode(text, blobs, options);
    if (verb === Reply.result) return value;
    if (verb === Reply.overLimit) throw new AlcoveError('LIMIT_EXCEEDED', messageOf(value));
    // The host's errors have no stack, and here the place of the call is known.
    const error = value as Error;
    error.stack = `${error}\n${new Error().stack?.replace(/^Error\n/, '')}`;
    throw error;
  }
}
