import type { Writable } from 'node:stream';
import type { EntryAnswer, ModuleKind, Packet, SandboxSpec } from '@alcove/protocol';
import { release } from './release.ts';
import type { SpeedUp } from './speed-ups.ts';

/** A module with a `hash` is one that the runner keeps. It has its `source` only the first time. */
export interface SentModule {
  url: string;
  imports: [specifier: string, url: string][];
  hash?: string;
  source?: string;
  kind?: ModuleKind | undefined;
}

export interface SentGraph {
  url: string;
  modules: SentModule[];
  /** The hashes of the modules that the runner is to keep no longer. */
  forget: string[];
  ahead?: string | undefined;
}

export interface StartOrder {
  type: 'start';
  limits: SandboxSpec['limits'];
  entry: SentGraph;
  snippet: boolean;
  inspected: boolean;
  /** Present if the runner may run these modules ahead, for later starts. */
  reuse?: { plugin: string; greeting: string } | undefined;
}

/** What the host tells a runner about one isolate, or with id 0, about the runner. */
export type Order =
  | StartOrder
  | { type: 'stop' }
  | { type: 'imported'; request: number; graph?: SentGraph; error?: { message: string; code?: string } }
  | { type: 'entry'; answer: EntryAnswer }
  /** The most memory that the machine has for the runner, or `null` if that is no less than its own cap. */
  | { type: 'share'; mb: number | null }
  /** A message of the DevTools protocol, for the runner's one inspected isolate. */
  | { type: 'inspector'; text: string }
  | { type: 'warm' };

/** A runner that is full ends its `largest` isolate. That is a `suspect` if it seems to be past its own limit. */
export type EndReason = 'busy' | 'memory' | 'flood' | 'fault' | 'largest' | 'suspect';

export interface RunnerLoad {
  residentMb: number;
  /** How many of its isolates are running for each core, and at least 1. */
  crowding: number;
  /** The part of a core that its own thread has used lately. */
  ownShare: number;
}

/** What a runner tells the host. */
export type Report =
  | { type: 'ended'; reason: EndReason; detail: string }
  | { type: 'import'; request: number; specifier: string; referrer: string }
  | { type: 'readEntry'; path: string }
  /** Its start no longer takes the runner's time, or has had its share of that. */
  | { type: 'started' }
  /** `early` says that its modules have run, and perhaps not yet its `initialize`. */
  | { type: 'memory'; bytes: number; early: boolean }
  /** CPU time that the isolate has used since the last such report. One is the `last`, when it ends. */
  | { type: 'cpu'; ms: number; last?: true }
  /** The isolate has ended and its thread has come back, so it can no longer bring the runner down. */
  | { type: 'freed' }
  /** The runner is about to run this plugin's modules ahead, in an isolate whose id it has chosen. That lasts until `freed`. */
  | { type: 'spare'; plugin: string }
  /** The isolate has been running for a while, or has stopped doing so. */
  | { type: 'busy'; busy: boolean }
  /** The runner is about to end, and these isolates are why. */
  | { type: 'dying'; reason: EndReason; culprits: number[] }
  /** The runner goes on without something that has failed. */
  | { type: 'turnedOff'; speedUp: SpeedUp; why: string }
  /** A message of the DevTools protocol, from the runner's one inspected isolate. */
  | { type: 'inspector'; text: string }
  /** Sent at least once a second, so it also says that the runner is not hung. */
  | ({ type: 'load' } & RunnerLoad);

export interface FrameListener<Control> {
  onPacket(id: number, packet: Packet): void;
  onControl(id: number, control: Control): void;
}

/**
 * A frame's head has its own length, the isolate's id, and the number of blobs or `CONTROL`; then each blob's
 * length, and the text. The blobs follow it.
 */
const HEADER = 12;
const CONTROL = 0xffffffff;
const LONG_TEXT = 2 ** 15;
const HUGE_TEXT = 2 ** 22;
const PIECE_BYTES = 2 ** 19;

function lengthOf(buffer: Buffer, offset: number): number {
  const length = buffer.readUInt32LE(offset);
  if (length <= HEADER) throw new RangeError('a malformed frame');
  return length;
}

/**
 * Node keeps a text of a megabyte or more outside the heap, where only a full collection frees it. A stream of large packets
 * would then stop the process twice a second. So a long text is read in pieces.
 */
function textOf(buffer: Buffer, start: number, end: number): string {
  let text = '';
  let from = start;
  while (end - from > PIECE_BYTES) {
    let to = from + PIECE_BYTES;
    // A character has up to three bytes after its first, which all start with the bits 10.
    for (let back = 0; back < 3 && ((buffer[to] as number) & 0xc0) === 0x80; back++) to--;
    text += buffer.toString('utf8', from, to);
    from = to;
  }
  return text + buffer.toString('utf8', from, end);
}

/** The messages between the host and a runner. A packet passes through a runner without being parsed. */
export class Frames<Sent, Received> {
  readonly #output: Writable;
  readonly #listener: FrameListener<Received>;
  /** A head that has not all arrived. Until its length is known, that is just its header. */
  #partial: Buffer | undefined;
  /** A packet whose blobs have not all arrived. */
  #awaited: { id: number; packet: Packet; lengths: number[]; blob: Buffer | undefined } | undefined;
  #filled = 0;

  constructor(output: Writable, listener: FrameListener<Received>) {
    this.#output = output;
    this.#listener = listener;
  }

  /** The packet's blobs are given up. */
  sendPacket(id: number, { text, blobs }: Packet): void {
    this.#write(id, blobs.length, text, blobs);
  }

  sendControl(id: number, control: Sent): void {
    this.#write(id, CONTROL, JSON.stringify(control), []);
  }

  /** Takes what the other side has written, and keeps no hold on `chunk`. It throws if that is not a frame. */
  feed(chunk: Buffer): void {
    for (let offset = 0; offset < chunk.length; ) {
      if (!this.#awaited) offset = this.#feedHead(chunk, offset);
      if (this.#awaited) offset = this.#feedBlobs(chunk, offset);
    }
  }

  #feedHead(chunk: Buffer, offset: number): number {
    if (!this.#partial) {
      const length = chunk.length - offset < HEADER ? HEADER : lengthOf(chunk, offset);
      if (offset + length <= chunk.length) {
        this.#read(chunk, offset, length);
        return offset + length;
      }
      this.#partial = Buffer.allocUnsafeSlow(length);
      this.#filled = 0;
    }
    const head = this.#partial;
    const copied = chunk.copy(head, this.#filled, offset);
    this.#filled += copied;
    if (this.#filled === HEADER && head.length === HEADER) {
      this.#partial = Buffer.allocUnsafeSlow(lengthOf(head, 0));
      head.copy(this.#partial);
    } else if (this.#filled === head.length) {
      this.#partial = undefined;
      this.#read(head, 0, head.length);
      release(head.buffer);
    }
    return offset + copied;
  }

  /** Each blob is read straight into the buffer that is handed on, and only when all of that is overwritten. */
  #feedBlobs(chunk: Buffer, start: number): number {
    const awaited = this.#awaited;
    if (!awaited) return start;
    const { id, packet, lengths } = awaited;
    let offset = start;
    while (packet.blobs.length < lengths.length) {
      awaited.blob ??= Buffer.allocUnsafeSlow(lengths[packet.blobs.length] as number);
      const copied = chunk.copy(awaited.blob, this.#filled, offset);
      offset += copied;
      this.#filled += copied;
      if (this.#filled < awaited.blob.length) return offset;
      packet.blobs.push(awaited.blob.buffer as ArrayBuffer);
      awaited.blob = undefined;
      this.#filled = 0;
    }
    this.#awaited = undefined;
    this.#listener.onPacket(id, packet);
    return offset;
  }

  #write(id: number, count: number, text: string, blobs: ArrayBuffer[]): void {
    const textStart = HEADER + 4 * blobs.length;
    // Counting the bytes of a long text takes longer than writing them, and room that is not written takes no memory.
    const roomy = text.length > LONG_TEXT && text.length < HUGE_TEXT;
    const room = roomy
      ? Buffer.allocUnsafeSlow(textStart + 3 * text.length)
      : Buffer.allocUnsafe(textStart + Buffer.byteLength(text));
    const length = textStart + room.write(text, textStart);
    const head = roomy ? room.subarray(0, length) : room;
    const onWritten = roomy ? (error: unknown) => error || release(room.buffer) : undefined;
    head.writeUInt32LE(length, 0);
    head.writeUInt32LE(id, 4);
    head.writeUInt32LE(count, 8);
    if (blobs.length === 0) {
      this.#output.write(head, onWritten);
      return;
    }
    for (const [index, blob] of blobs.entries()) head.writeUInt32LE(blob.byteLength, HEADER + 4 * index);
    this.#output.cork();
    this.#output.write(head, onWritten);
    for (const blob of blobs) this.#output.write(new Uint8Array(blob), (error) => error || release(blob));
    this.#output.uncork();
  }

  #read(buffer: Buffer, offset: number, length: number): void {
    const id = buffer.readUInt32LE(offset + 4);
    const count = buffer.readUInt32LE(offset + 8);
    const end = offset + length;
    if (count === CONTROL) {
      this.#listener.onControl(id, JSON.parse(buffer.toString('utf8', offset + HEADER, end)));
      return;
    }
    const textStart = offset + HEADER + 4 * count;
    if (textStart > end) throw new RangeError('a malformed frame');
    const packet = { text: textOf(buffer, textStart, end), blobs: [] };
    if (count === 0) return this.#listener.onPacket(id, packet);
    const lengths = Array.from({ length: count }, (_, index) =>
      buffer.readUInt32LE(offset + HEADER + 4 * index),
    );
    this.#awaited = { id, packet, lengths, blob: undefined };
    this.#filled = 0;
  }
}
