import { tooLarge } from './refusals.ts';
import { longerThan, type MessageLimits } from './wire.ts';

/** The binary parts of a message that is being encoded, and its size so far. */
export class MessageSize {
  /** A `Blob` and a request's body give their bytes later. */
  readonly blobs: (ArrayBuffer | Promise<ArrayBuffer>)[] = [];
  readonly #limits: MessageLimits;
  #binaryBytes = 0;
  /** Never more than the final size, so that a huge value is refused before it is copied. */
  #leastBytes = 0;
  #text = '';

  constructor(limits: MessageLimits) {
    this.#limits = limits;
  }

  spend(bytes: number): void {
    this.#leastBytes += bytes;
    if (this.#leastBytes > this.#limits.messageBytes) throw tooLarge(this.#limits);
  }

  /** Copies only the bytes in view: the rest of a pooled Node `Buffer` is someone else's data. */
  addBytes(buffer: ArrayBufferLike, offset: number, length: number): number {
    this.#spendBinary(length);
    return this.blobs.push(new Uint8Array(new Uint8Array(buffer, offset, length)).buffer) - 1;
  }

  addBlob(blob: Blob): number {
    this.#spendBinary(blob.size);
    return this.#addLater(blob.arrayBuffer());
  }

  /** For bytes whose number is known only once they are read. */
  addUnsized(reading: Promise<ArrayBuffer>): number {
    return this.#addLater(
      reading.then((bytes) => {
        this.#spendBinary(bytes.byteLength);
        this.finish(this.#text);
        return bytes;
      }),
    );
  }

  /** Returns the size of the message with this text. */
  finish(text: string): number {
    this.#text = text;
    if (longerThan(text, this.#limits.messageBytes - this.#binaryBytes)) throw tooLarge(this.#limits);
    return text.length + this.#binaryBytes;
  }

  #addLater(reading: Promise<ArrayBuffer>): number {
    // Nobody waits for it if the rest of the value is refused.
    reading.catch(() => {});
    return this.blobs.push(reading) - 1;
  }

  #spendBinary(bytes: number): void {
    this.#binaryBytes += bytes;
    this.spend(bytes);
  }
}
