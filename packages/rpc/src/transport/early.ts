import type { Packet } from '@alcove/protocol';

/**
 * A guest that is busy cannot read the answers to its exchanges. So what must not wait for it to yield, such as a
 * log line, goes in an early packet: this mark and a batch, with no answer.
 */
export const EARLY_MARK = 'early ';

/** How much a guest sends early before the host has shown, by answering an exchange, that it has handled it. */
export const EARLY_BYTES = 4 * 1024 * 1024;
/** A guest that keeps to that never reaches this: it may spend the rest of one allowance, and then the next. */
const MOST_EARLY_BYTES = 3 * EARLY_BYTES;
/** What a packet counts for on top of its content. */
const PACKET_BYTES = 256;

export function isEarly({ text }: Packet): boolean {
  return text.startsWith(EARLY_MARK);
}

export function earlyBytes({ text, blobs }: Packet): number {
  let bytes = PACKET_BYTES + text.length;
  for (const blob of blobs) bytes += blob.byteLength;
  return bytes;
}

/** Counts a guest's early packets, on the side that receives them. */
export class EarlyAllowance {
  #bytes = 0;

  /** Returns false once the guest has sent more than it may. */
  spend(bytes: number): boolean {
    this.#bytes += bytes;
    return this.#bytes <= MOST_EARLY_BYTES;
  }

  refund(bytes = this.#bytes): void {
    this.#bytes -= bytes;
  }
}
