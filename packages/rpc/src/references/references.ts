import { AlcoveError, quote } from '@alcove/protocol';
import type { Importer } from '../codec/decode.ts';
import type { Head } from '../codec/encode.ts';
import { Tag } from '../codec/wire.ts';
import { collectGarbage } from '../garbage.ts';
import { type Export, Exports } from './exports.ts';
import { type ImportHooks, Imports } from './imports.ts';
import { ReferenceReclaimer } from './reclaimer.ts';

interface Peer {
  call: ImportHooks['call'];
  callAndWait: ImportHooks['callAndWait'];
  onUnhandled: ImportHooks['onUnhandled'];
  notify(method: string, head: Head, args?: unknown[]): void;
  collectGarbage(): Promise<unknown>;
  onStreamEnd(): void;
}

/** Releases are sent this many at a time, which keeps their message small. */
const RELEASES_AT_ONCE = 2000;

/** The references of one connection, in both directions, and the limit on each. */
export class References implements Importer {
  readonly exports: Exports;
  readonly #imports: Imports;
  readonly #peer: Peer;
  readonly #plugin: string;
  readonly #limit: number;
  readonly #reclaimer = new ReferenceReclaimer();
  #releases: number[] = [];

  /** What the peer calls to use references and to let go of them. */
  readonly methods = {
    call: (id: unknown, ...args: unknown[]): unknown => this.exports.call(id, args),
    abort: (id: unknown, reason: unknown): void => this.#imports.abort(id, reason),
    forget: (id: unknown): void => this.#imports.forget(id),
    release: (...pairs: unknown[]): void => {
      for (let index = 0; index < pairs.length; index += 2)
        this.exports.release(pairs[index], pairs[index + 1]);
    },
  };

  constructor(plugin: string, limit: number, peer: Peer) {
    this.#peer = peer;
    this.#plugin = plugin;
    this.#limit = limit;
    this.#imports = new Imports({
      call: peer.call,
      callAndWait: peer.callAndWait,
      onUnhandled: peer.onUnhandled,
      onStreamEnd: peer.onStreamEnd,
      onRelease: (id, count) => this.#release(id, count),
    });
    this.exports = new Exports({
      peerIdOf: (value) => this.#imports.idOf(value),
      onForget: (id) => peer.notify('forget', [id]),
      onAbort: (id, reason) => {
        try {
          peer.notify('abort', [id], [reason]);
        } catch {
          // The reason cannot cross, but the abort must.
          peer.notify('abort', [id]);
        }
      },
    });
  }

  get size(): number {
    return this.exports.held + this.#imports.size;
  }

  /** How many of the peer's references this side holds. */
  get imported(): number {
    return this.#imports.size;
  }

  /** How many of the peer's streams have not ended here: those that nobody has begun to read, and the others. */
  get streams(): { unread: number; reading: number } {
    return this.#imports.streams;
  }

  import(tag: number, id: number): unknown {
    if (tag === Tag.returned) return this.exports.target(id);
    const stub = this.#imports.import(tag, id);
    if (this.#imports.addedCount > this.#limit) throw this.#tooMany();
    return stub;
  }

  bindMethod(holder: object, stub: object, table: object, index: number): void {
    this.#imports.bindMethod(holder, stub, table, index);
  }

  /** Counts a message's references as held by the peer. Returns a promise only if room must be made. */
  admitOutgoing(mentioned: Export[]): Promise<void> | undefined {
    const fresh = new Set(mentioned.filter((entry) => !entry.sent)).size;
    const fits = (): boolean => this.exports.held + fresh <= this.#limit;
    if (fresh === 0 || fits()) return void this.exports.markSent(mentioned);
    const collectors = fresh > this.#limit ? [] : [this.#peer.collectGarbage, collectGarbage];
    return this.#reclaimer.reclaim(fits, collectors).then((made) => {
      if (!made) throw this.#tooMany();
      this.exports.markSent(mentioned);
    });
  }

  /** Admits the references of the message just decoded. Returns a promise only if room must be made. */
  admitIncoming(): Promise<void> | undefined {
    const added = this.#imports.takeAdded();
    // Signals are freed by a message from the peer, and that cannot be read while this one is held.
    const fits = (): boolean => this.#imports.size - this.#imports.signalCount <= this.#limit;
    if (!added) return undefined;
    const signals = this.#imports.signalCount;
    if (signals > this.#limit / 2 && signals % Math.ceil(this.#limit / 8) === 0) this.#peer.collectGarbage();
    if (signals <= this.#limit && fits()) return undefined;
    const room =
      signals > this.#limit ? Promise.resolve(false) : this.#reclaimer.reclaim(fits, [collectGarbage]);
    return room.then((made) => {
      if (made) return;
      this.#imports.discard(added);
      throw this.#tooMany();
    });
  }

  discardIncoming(): void {
    this.#imports.discard(this.#imports.takeAdded());
  }

  close(reason: Error): void {
    this.exports.close();
    this.#imports.close(reason);
  }

  #release(id: number, count: number): void {
    if (this.#releases.push(id, count) > 2) return;
    Promise.resolve().then(() => {
      while (this.#releases.length > 0)
        this.#peer.notify('release', this.#releases.splice(0, 2 * RELEASES_AT_ONCE));
    });
  }

  #tooMany(): AlcoveError {
    return new AlcoveError(
      'LIMIT_EXCEEDED',
      `${quote(this.#plugin)} would hold more than \`limits.references\` (${this.#limit}) functions, streams and signals. Drop some, or pass the same function again.`,
      { plugin: this.#plugin },
    );
  }
}
