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

/** The stream between the host and a runner. A packet passes through a runner without being parsed. */
export class Frames<Sent, Received> {
  readonly #socket: Socket;
  readonly #listener: FrameListener<Received>;
  #chunks: Buffer[] = [];
  #buffered = 0;
  #needed = HEADER;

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

  /** Takes what the socket has read. It throws if that is not a frame. */
  feed(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#buffered += chunk.length;
    if (this.#buffered < this.#needed) return;
    let rest = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    for (;;) {
      this.#needed = rest.length < HEADER ? HEADER : Math.max(HEADER, rest.readUInt32LE(0));
      if (rest.length < this.#needed) break;
      this.#read(rest, this.#needed);
      rest = rest.subarray(this.#needed);
    }
    this.#chunks = rest.length > 0 ? [rest] : [];
    this.#buffered = rest.length;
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

  #read(frame: Buffer, length: number): void {
    const id = frame.readUInt32LE(4);
    const count = frame.readUInt32LE(8);
    if (count === CONTROL) {
      this.#listener.onControl(id, JSON.parse(frame.toString('utf8', HEADER, length)));
      return;
    }
    const blobs: ArrayBuffer[] = [];
    let end = length;
    for (let index = count - 1; index >= 0; index--) {
      const start = end - frame.readUInt32LE(HEADER + 4 * index);
      if (start < HEADER + 4 * count) throw new RangeError('a malformed frame');
      blobs.push(new Uint8Array(frame.subarray(start, end)).buffer);
      end = start;
    }
    this.#listener.onPacket(id, {
      text: frame.toString('utf8', HEADER + 4 * count, end),
      blobs: blobs.reverse(),
    });
  }
}
