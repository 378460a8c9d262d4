import type { Packet } from '@alcove/protocol';
import { ProtocolViolation } from '@alcove/protocol';

/**
 * A batch is text: its number in the sender's sequence, then one message a line.
 *
 *     <call id>[/<tag>] <verb> <number of blobs> <JSON>
 *
 * The verb is a method's name, or one of the `Reply` marks. A call with id 0 wants no reply.
 */
export interface Message {
  id: number;
  verb: string;
  /** Says which of the host's calls a message belongs to. It has no spaces, and the connection does not read it. */
  tag?: string | undefined;
  text: string;
  blobs: ArrayBuffer[];
}

export const Reply = { result: '=', error: '!', overLimit: '>' } as const;

export function isReply(verb: string): boolean {
  return verb === Reply.result || verb === Reply.error || verb === Reply.overLimit;
}

export const BATCH_MESSAGES = 256;
/** A batch takes no further message once it has this size. */
export const BATCH_BYTES = 256 * 1024;
/** More than the headers of a full batch need. */
const HEADER_BYTES = 96 * BATCH_MESSAGES;

/** The size past which a packet cannot have come from a sender that keeps to `messageBytes`. */
export function maxPacketBytes(messageBytes: number): number {
  return Math.max(messageBytes, FREE_BYTES) + BATCH_BYTES + HEADER_BYTES;
}

/** The runtime's own messages, such as errors and log lines, may take this much under any limit. */
export const FREE_BYTES = 128 * 1024;

export function writeBatch(sequence: number, messages: Message[]): Packet {
  let text = String(sequence);
  const blobs: ArrayBuffer[] = [];
  for (const message of messages) {
    text += `\n${message.id}${message.tag === undefined ? '' : `/${message.tag}`} ${message.verb} ${message.blobs.length} ${message.text}`;
    for (const blob of message.blobs) blobs.push(blob);
  }
  return { text, blobs };
}

/** Reads a batch in place, without cutting it into lines first. */
class Reader {
  readonly #text: string;
  #at = 0;
  #lastVerb = '';

  constructor(text: string) {
    this.#text = text;
  }

  get done(): boolean {
    return this.#at > this.#text.length;
  }

  /** Digits, and then the character `end` or the end of the batch. */
  number(end: string): number {
    const value = this.digits();
    if ((this.#text[this.#at++] ?? end) !== end) throw new ProtocolViolation('a malformed message');
    return value;
  }

  /** What follows a call's id: a space, or a tag and a space. */
  tag(): string | undefined {
    const mark = this.#text[this.#at++];
    if (mark === '/') return this.until(' ');
    if (mark !== ' ') throw new ProtocolViolation('a malformed message');
    return undefined;
  }

  /** Most verbs repeat the one before. Giving the same string again spares hashing it for each lookup. */
  verb(): string {
    const end = this.#at + this.#lastVerb.length;
    if (this.#text[end] === ' ' && this.#text.startsWith(this.#lastVerb, this.#at)) this.#at = end + 1;
    else this.#lastVerb = this.until(' ');
    return this.#lastVerb;
  }

  digits(): number {
    const start = this.#at;
    let value = 0;
    for (
      let digit = this.#text.charCodeAt(this.#at) - 48;
      digit >= 0 && digit <= 9;
      digit = this.#text.charCodeAt(++this.#at) - 48
    ) {
      value = value * 10 + digit;
    }
    const digits = this.#at - start;
    if (digits === 0 || digits > 15) throw new ProtocolViolation('a malformed message');
    return value;
  }

  until(end: string): string {
    const start = this.#at;
    const found = this.#text.indexOf(end, start);
    this.#at = (found < 0 ? this.#text.length : found) + 1;
    return this.#text.slice(start, this.#at - 1);
  }
}

const NO_BLOBS: ArrayBuffer[] = [];

export function readBatch({ text, blobs }: Packet): { sequence: number; messages: Message[] } {
  const reader = new Reader(text);
  const sequence = reader.number('\n');
  const messages: Message[] = [];
  for (let used = 0; !reader.done; ) {
    const id = reader.digits();
    const tag = reader.tag();
    const verb = reader.verb();
    const count = reader.number(' ');
    if (used + count > blobs.length || messages.length === BATCH_MESSAGES)
      throw new ProtocolViolation('a malformed batch');
    messages.push({
      id,
      verb,
      tag,
      text: reader.until('\n'),
      blobs: count === 0 ? NO_BLOBS : blobs.slice(used, used + count),
    });
    used += count;
  }
  return { sequence, messages };
}
