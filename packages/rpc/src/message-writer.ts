import { AlcoveError } from '@alcove/protocol';
import type { Encoded } from './codec/encode-options.ts';
import type { Export } from './references/exports.ts';
import type { References } from './references/references.ts';
import type { BatchChannel } from './transport/batch-channel.ts';
import type { Urgency } from './transport/early-sender.ts';
import type { Outgoing } from './transport/outbox.ts';

/** What may wait for a peer that does not read, on top of one message of the largest size. */
const BACKLOG_BYTES = 256 * 1024 * 1024;

type OnDropped = (error: unknown, id: number) => void;

/** Puts encoded messages on the channel, and keeps count of the references that they carry. */
export class MessageWriter {
  readonly #channel: BatchChannel;
  readonly #references: References;
  readonly #messageBytes: number;
  /** The references in what was just encoded. */
  #mentioned: Export[] | undefined;

  constructor(channel: BatchChannel, references: References, messageBytes: number) {
    this.#channel = channel;
    this.#references = references;
    this.#messageBytes = messageBytes;
  }

  /** Runs `encoder`, and takes back its references if it throws. An `urgent` message ignores the backlog. */
  encode(encoder: () => Encoded, urgent = false): Encoded {
    const { exports } = this.#references;
    // A getter, a `toJSON` or a warning may send a message while another is being encoded.
    const outer = exports.takeMentioned();
    try {
      if (!urgent && this.#channel.backlog > BACKLOG_BYTES + this.#messageBytes) {
        throw new AlcoveError(
          'LIMIT_EXCEEDED',
          'Too much data is waiting to cross. Await earlier calls first.',
        );
      }
      const encoded = encoder();
      this.#mentioned = exports.takeMentioned(outer);
      return encoded;
    } catch (error) {
      exports.retract(exports.takeMentioned(outer));
      throw error;
    }
  }

  /** Posts what was just encoded. Returns the references in it. */
  post(
    id: number,
    verb: string,
    tag: string | undefined,
    { text, blobs, size }: Encoded,
    onDropped: OnDropped,
    urgency?: Urgency,
  ): Export[] | undefined {
    const message: Outgoing = { id, verb, tag, text, size, blobs: blobs as ArrayBuffer[] };
    const mentioned = this.#mentioned;
    this.#mentioned = undefined;
    const unread = blobs.length > 0 && blobs.some((blob) => 'then' in blob);
    if (mentioned || unread) message.clear = () => this.#clear(message, mentioned ?? [], unread, onDropped);
    this.#channel.post(message, urgency);
    return mentioned;
  }

  /** Holds a message until its blobs are read and there is room for its references. */
  #clear(
    message: Outgoing,
    mentioned: Export[],
    unread: boolean,
    onDropped: OnDropped,
  ): Promise<boolean> | undefined {
    const admission = this.#references.admitOutgoing(mentioned);
    if (!admission && !unread) return undefined;
    return Promise.all([Promise.all(message.blobs), admission]).then(
      ([blobs]) => {
        message.blobs = blobs;
        message.size = blobs.reduce((size, blob) => size + blob.byteLength, message.text.length);
        return true;
      },
      (error) => {
        this.#references.exports.retract(mentioned);
        onDropped(error, message.id);
        return false;
      },
    );
  }
}
