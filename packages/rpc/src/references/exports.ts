import { AlcoveError, ProtocolViolation } from '@alcove/protocol';
import type { Exporter } from '../codec/encode-options.ts';
import { Tag, type Wire } from '../codec/wire.ts';
import { type Pull, pullFromIterable, pullFromStream } from './streams.ts';

type Callable = (...args: unknown[]) => unknown;

export interface Export {
  id: number;
  /** How often it was encoded and not yet released. A release may cross a new mention on the wire. */
  count: number;
  /** Whether it has left the outbox, and so counts as held by the peer. */
  sent: boolean;
  /** The function or stream that was encoded. */
  source?: object;
  target?: Callable;
  dispose?: () => void;
}

export interface ExportHooks {
  /** The peer's id for a function, if it is the peer's own. */
  peerIdOf(value: object): number | undefined;
  onAbort(id: number, reason: unknown): void;
  /** A signal was collected here, so it will never abort. */
  onForget(id: number): void;
}

/** What the peer may call or watch on this side. */
export class Exports implements Exporter {
  /** How many references the peer holds. */
  held = 0;
  readonly #hooks: ExportHooks;
  readonly #byId = new Map<number, Export>();
  readonly #byValue = new WeakMap<object, Export>();
  #signals: FinalizationRegistry<Export> | undefined;
  #mentioned: Export[] | undefined;
  #lastId = 0;

  constructor(hooks: ExportHooks) {
    this.#hooks = hooks;
  }

  /** The references that were encoded since the last call. Later ones are added to `next`. */
  takeMentioned(next?: Export[]): Export[] | undefined {
    const mentioned = this.#mentioned;
    this.#mentioned = next;
    return mentioned;
  }

  function(value: (...args: never[]) => unknown, sync = false): Wire {
    const peerId = this.#hooks.peerIdOf(value);
    if (peerId !== undefined) return [Tag.returned, peerId];
    return [
      sync ? Tag.syncFunction : Tag.function,
      this.#mention(value, (entry) => Object.assign(entry, { source: value, target: value })),
    ];
  }

  iterable(value: AsyncIterable<unknown>): Wire {
    return [Tag.iterable, this.#source(value, pullFromIterable(value))];
  }

  stream(value: ReadableStream): Wire {
    return [Tag.stream, this.#source(value, pullFromStream(value))];
  }

  /** The peer keeps its copy of a signal until this one aborts or is collected, even if it only listens to it. */
  signal(value: AbortSignal): Wire {
    return [Tag.signal, this.#mention(value, this.#watcher(new WeakRef(value)))];
  }

  target(id: unknown): Callable {
    const target = this.#byId.get(id as number)?.target;
    if (!target) throw new ProtocolViolation('a reference that it was not given');
    return target;
  }

  sourceOf(id: unknown): object | undefined {
    return this.#byId.get(id as number)?.source;
  }

  call(id: unknown, args: unknown[]): unknown {
    if (!this.#byId.has(id as number))
      throw new AlcoveError('NOT_FOUND', 'This function or stream was released.');
    return this.target(id)(...args);
  }

  markSent(mentioned: Export[]): void {
    for (const entry of mentioned) {
      if (!entry.sent && this.#byId.has(entry.id)) this.held++;
      entry.sent = true;
    }
  }

  /** Takes back the mentions of a message that is not sent after all. */
  retract(mentioned: Export[] = []): void {
    for (const { id } of mentioned) this.release(id, 1);
  }

  release(id: unknown, count: unknown): void {
    const entry = this.#byId.get(id as number);
    if (!entry || typeof count !== 'number') return;
    entry.count -= count;
    if (!(entry.count > 0)) this.#remove(entry);
  }

  close(): void {
    for (const entry of this.#byId.values()) this.#remove(entry);
  }

  #source(value: object, pull: Pull): number {
    return this.#mention(value, (entry) => {
      entry.source = value;
      entry.target = (more) => pull(more === true);
      entry.dispose = () => entry.sent && pull(false).catch(() => {});
    });
  }

  /** Made apart from `signal`, so that no closure here holds the signal itself. */
  #watcher(weak: WeakRef<AbortSignal>): (entry: Export) => void {
    this.#signals ??= new FinalizationRegistry(
      (entry) => this.#remove(entry) && this.#hooks.onForget(entry.id),
    );
    return (entry) => {
      const onAbort = (): void => {
        this.#hooks.onAbort(entry.id, weak.deref()?.reason);
        this.#remove(entry);
      };
      weak.deref()?.addEventListener('abort', onAbort);
      this.#signals?.register(weak.deref() as AbortSignal, entry, entry);
      entry.dispose = () => {
        weak.deref()?.removeEventListener('abort', onAbort);
        this.#signals?.unregister(entry);
      };
    };
  }

  #mention(value: object, setUp: (entry: Export) => void): number {
    let entry = this.#byValue.get(value);
    if (!entry || !this.#byId.has(entry.id)) {
      entry = { id: ++this.#lastId, count: 0, sent: false };
      this.#byId.set(entry.id, entry);
      this.#byValue.set(value, entry);
      setUp(entry);
    }
    entry.count++;
    this.#mentioned ??= [];
    this.#mentioned.push(entry);
    return entry.id;
  }

  #remove(entry: Export): boolean {
    if (!this.#byId.delete(entry.id)) return false;
    if (entry.sent) this.held--;
    entry.dispose?.();
    return true;
  }
}
