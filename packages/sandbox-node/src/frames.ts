import type { Socket } from 'node:net';
import type { ModuleGraph, Packet, SandboxSpec, SandboxUsage } from '@alcove/rpc';

/** What the host tells a runner about one isolate, or with id 0, about the runner. */
export type Order =
  | { type: 'start'; limits: SandboxSpec['limits']; entry: ModuleGraph }
  | { type: 'stop' }
  | { type: 'imported'; request: number; graph?: ModuleGraph; error?: { message: string; code?: string } }
  | { type: 'warm' }
  | { type: 'ping' };

export type EndReason = 'busy' | 'memory' | 'flood' | 'fault';

/** What a runner tells the host. */
export type Report =
  | { type: 'ended'; reason: EndReason; detail: string }
  | { type: 'import'; request: number; specifier: string; referrer: string }
  | { type: 'usage'; usage: SandboxUsage }
  /** The isolate has been running for a while, or has stopped doing so. */
  | { type: 'busy'; busy: boolean }
  /** The runner is about to end, and these isolates are why. */
  | { type: 'dying'; reason: EndReason; culprits: number[] }
  | { type: 'pong' };

export interface FrameListener<Control> {
  onPacket(id: number, packet: Packet): void;
  onControl(id: number, control: Control): void;
}

/** The frame's length, the isolate's id, and the number of blobs or `CONTROL`; then each blob's length. */
const HEADER = 12;
const CONTROL = 0xffffffff;
const REUSED_BYTES = 4 * 1024 * 1024;

function lengthOf(buffer: Buffer, offset: number): number {
  const length = buffer.readUInt32LE(offset);
  if (length <= HEADER) throw new RangeError('a malformed frame');
  return length;
}

/** The stream between the host and a runner. A packet passes through a runner without being parsed. */
export class Frames<Sent, Received> {
  readonly #socket: Socket;
  readonly #listener: FrameListener<Received>;
  /** A frame that has not all arrived. Until its length is known, that is just its header. */
  #partial: Buffer | undefined;
  #filled = 0;
  #reused: Buffer | undefined;

  constructor(socket: Socket, listener: FrameListener<Received>) {
    this.#socket = socket;
    this.#listener = listener;
  }

  sendPacket(id: number, { text, blobs }: Packet): void {
    this.#write(id, blobs.length, text, blobs);
  }

  sendControl(id: number, control: Sent): void {
    this.#write(id, CONTROL, JSON.stringify(control), []);
  }

  /** Takes what the socket has read, and keeps no hold on `chunk`. It throws if that is not a frame. */
  feed(chunk: Buffer): void {
    for (let offset = 0; offset < chunk.length; ) {
      if (!this.#partial) {
        const length = chunk.length - offset < HEADER ? HEADER : lengthOf(chunk, offset);
        if (offset + length <= chunk.length) {
          this.#read(chunk, offset, length);
          offset += length;
          continue;
        }
        this.#partial = this.#room(length);
        this.#filled = 0;
      }
      const frame = this.#partial;
      const copied = chunk.copy(frame, this.#filled, offset);
      offset += copied;
      this.#filled += copied;
      if (this.#filled < frame.length) return;
      if (frame.length === HEADER) {
        this.#partial = this.#room(lengthOf(frame, 0));
        frame.copy(this.#partial);
      } else {
        this.#partial = undefined;
        this.#read(frame, 0, frame.length);
      }
    }
  }

  /** Fresh memory costs more than the copy into it, so one buffer serves all frames of a moderate size. */
  #room(length: number): Buffer {
    if (length > REUSED_BYTES) return Buffer.allocUnsafe(length);
    this.#reused ??= Buffer.allocUnsafeSlow(REUSED_BYTES);
    return this.#reused.subarray(0, length);
  }

  #write(id: number, count: number, text: string, blobs: ArrayBuffer[]): void {
    const textStart = HEADER + 4 * blobs.length;
    const head = Buffer.allocUnsafe(textStart + Buffer.byteLength(text));
    let length = head.length;
    blobs.forEach((blob, index) => {
      head.writeUInt32LE(blob.byteLength, HEADER + 4 * index);
      length += blob.byteLength;
    });
    head.writeUInt32LE(length, 0);
    head.writeUInt32LE(id, 4);
    head.writeUInt32LE(count, 8);
    head.write(text, textStart);
    if (blobs.length === 0) {
      this.#socket.write(head);
      return;
    }
    this.#socket.cork();
    this.#socket.write(head);
    for (const blob of blobs) this.#socket.write(new Uint8Array(blob));
    this.#socket.uncork();
  }

  #read(buffer: Buffer, offset: number, length: number): void {
    const id = buffer.readUInt32LE(offset + 4);
    const count = buffer.readUInt32LE(offset + 8);
    let end = offset + length;
    if (count === CONTROL) {
      this.#listener.onControl(id, JSON.parse(buffer.toString('utf8', offset + HEADER, end)));
      return;
    }
    const textStart = offset + HEADER + 4 * count;
    const blobs: ArrayBuffer[] = [];
    for (let index = count - 1; index >= 0; index--) {
      const start = end - buffer.readUInt32LE(offset + HEADER + 4 * index);
      if (start < textStart) throw new RangeError('a malformed frame');
      blobs.push(new Uint8Array(buffer.subarray(start, end)).buffer);
      end = start;
    }
    this.#listener.onPacket(id, { text: buffer.toString('utf8', textStart, end), blobs: blobs.reverse() });
  }
}
