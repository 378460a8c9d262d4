import { ProtocolViolation } from './errors.ts';
import type { Packet } from './link.ts';

/**
 * A batch is text: its number in the sender's sequence, then one message a line.
 *
 *     <call id> <verb> <number of blobs> <JSON>
 *
 * The verb is a method's name, or one of the `Reply` marks. A call with id 0 wants no reply.
 */
export interface Message {
  id: number;
  verb: string;
  text: string;
  blobs: ArrayBuffer[];
}

export const Reply = { result: '=', error: '!', overLimit: '>' } as const;

export const BATCH_MESSAGES = 256;
/** A batch takes no further message once it has this size. */
export const BATCH_BYTES = 256 * 1024;
/** More than the headers of a full batch need. */
const HEADER_BYTES = 64 * BATCH_MESSAGES;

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
    text += `\n${message.id} ${message.verb} ${message.blobs.length} ${message.text}`;
    for (const blob of message.blobs) blobs.push(blob);
  }
  return { text, blobs };
}

export function readBatch({ text, blobs }: Packet): { sequence: number; messages: Message[] } {
  const lines = text.split('\n', BATCH_MESSAGES + 2);
  if (lines.length > BATCH_MESSAGES + 1) throw new ProtocolViolation('too many messages in a batch');
  const messages: Message[] = [];
  let used = 0;
  for (let index = 1; index < lines.length; index++) {
    const line = lines[index] as string;
    const afterId = line.indexOf(' ');
    const afterVerb = line.indexOf(' ', afterId + 1);
    const afterCount = line.indexOf(' ', afterVerb + 1);
    const id = Number(line.slice(0, afterId));
    const count = Number(line.slice(afterVerb + 1, afterCount));
    const framed = afterId > 0 && afterVerb > 0 && afterCount > 0;
    if (
      !framed ||
      !Number.isSafeInteger(id) ||
      !Number.isInteger(count) ||
      count < 0 ||
      used + count > blobs.length
    ) {
      throw new ProtocolViolation('a malformed message');
    }
    const verb = line.slice(afterId + 1, afterVerb);
    messages.push({ id, verb, text: line.slice(afterCount + 1), blobs: blobs.slice(used, used + count) });
    used += count;
  }
  return { sequence: Number(lines[0]), messages };
}
