import { markSync, ProtocolViolation } from '@alcove/protocol';
import { Tag } from '../codec/wire.ts';
import { iterableFromPull, type Pull, streamFromPull } from './streams.ts';
import { reportingUnhandled } from './unhandled.ts';

interface Import {
  id: number;
  /** How often the peer has mentioned it. */
  count: number;
  stub: WeakRef<object>;
}

/** How to call a method on the object that it was sent in. It holds the table's stub, so that it is not released. */
interface Method {
  table: object;
  head: number[];
}

export type ReferenceKind = 'function' | 'stream';

export interface ImportHooks {
  /** `head` is the id of the peer's function or stream, or that of a table of methods and an index. */
  call(head: number[], args: unknown[], kind: ReferenceKind): Promise<unknown>;
  /** Like `call`, for a synchronous function. Only a guest has it. */
  callAndWait: ((head: number[], args: unknown[]) => unknown) | undefined;
  onUnhandled: ((reason: unknown) => void) | undefined;
  onStreamEnd(): void;
  onRelease(id: number, count: number): void;
}

const stubs = new WeakSet<object>();

/** Whether a value stands for a function or a stream on the other side of a connection. */
export function isStub(value: object): boolean {
  return stubs.has(value);
}

/** This side's stubs for the peer's functions, streams and signals. */
export class Imports {
  readonly #hooks: ImportHooks;
  readonly #byId = new Map<number, Import>();
  readonly #ids = new WeakMap<object, number>();
  /** By the copy that a method has arrived in, and then by its stub. */
  readonly #methods = new WeakMap<object, Map<object, Method>>();
  readonly #signals = new Map<number, AbortController>();
  readonly #unreadStreams = new Set<number>();
  readonly #readStreams = new Set<number>();
  readonly #dropped = new FinalizationRegistry<Import>((entry) => this.#release(entry));
  #added: number[] | undefined;

  constructor(hooks: ImportHooks) {
    this.#hooks = hooks;
  }

  get size(): number {
    return this.#byId.size + this.#signals.size;
  }

  get streams(): { unread: number; reading: number } {
    return { unread: this.#unreadStreams.size, reading: this.#readStreams.size };
  }

  get signalCount(): number {
    return this.#signals.size;
  }

  get addedCount(): number {
    return this.#added?.length ?? 0;
  }

  /** The ids that were new since the last call. */
  takeAdded(): number[] | undefined {
    const added = this.#added;
    this.#added = undefined;
    return added;
  }

  idOf(value: object): number | undefined {
    return this.#ids.get(value);
  }

  import(tag: number, id: number): object {
    if (tag === Tag.signal) return this.#signal(id);
    const known = this.#byId.get(id);
    let stub = known?.stub.deref();
    if (known && stub) {
      known.count++;
      return stub;
    }
    // A stub that was collected but not yet reported hands its count on.
    const entry = { id, count: (known?.count ?? 0) + 1 } as Import;
    stub = this.#stub(tag, entry);
    stubs.add(stub);
    entry.stub = new WeakRef(stub);
    this.#byId.set(id, entry);
    this.#note(id);
    return stub;
  }

  bindMethod(holder: object, stub: object, table: object, index: number): void {
    const id = this.#ids.get(table);
    if (id === undefined) return;
    const methods = this.#methods.get(holder) ?? new Map();
    this.#methods.set(holder, methods.set(stub, { table, head: [id, index] }));
  }

  abort(id: unknown, reason: unknown): void {
    const controller = this.#signals.get(id as number);
    this.forget(id);
    controller?.abort(reason);
  }

  forget(id: unknown): void {
    this.#signals.delete(id as number);
  }

  /** Lets go of what a refused message brought. */
  discard(ids: number[] = []): void {
    for (const id of ids) {
      const entry = this.#byId.get(id);
      if (entry) this.#release(entry);
      if (this.#signals.delete(id)) this.#hooks.onRelease(id, Number.MAX_SAFE_INTEGER);
    }
  }

  close(reason: Error): void {
    this.#byId.clear();
    this.#unreadStreams.clear();
    this.#readStreams.clear();
    for (const id of this.#signals.keys()) this.abort(id, reason);
  }

  #stub(tag: number, entry: Import): object {
    const { id } = entry;
    if (tag === Tag.function)
      return this.#function(entry, (head, args) =>
        this.#reporting(this.#hooks.call(head, args, 'function'), args),
      );
    if (tag === Tag.syncFunction) {
      const { callAndWait } = this.#hooks;
      if (!callAndWait) throw new ProtocolViolation('a synchronous function');
      return markSync(this.#function(entry, callAndWait));
    }
    this.#unreadStreams.add(id);
    const pull = (more: boolean): Promise<unknown> => {
      if (this.#unreadStreams.delete(id)) this.#readStreams.add(id);
      return this.#hooks.call([id], [more], 'stream');
    };
    // `pull` is watched, not the stream around it, which can be dropped while its reader is in use.
    this.#dropped.register(pull, entry);
    const release = (): void => this.#release(entry);
    if (tag === Tag.stream) return streamFromPull(pull as Pull, release);
    return iterableFromPull(pull as Pull, release, (step) => this.#reporting(step, []));
  }

  #function(entry: Import, send: (head: number[], args: unknown[]) => unknown): object {
    const callOn = (holder: unknown, args: unknown[]): unknown =>
      send(this.#methods.get(holder as object)?.get(call)?.head ?? [entry.id], args);
    const { call } = {
      call(...args: unknown[]): unknown {
        return callOn(this, args);
      },
    };
    this.#dropped.register(call, entry);
    this.#ids.set(call, entry.id);
    return call;
  }

  #reporting<T>(call: Promise<T>, args: unknown[]): Promise<T> {
    const { onUnhandled } = this.#hooks;
    return onUnhandled ? reportingUnhandled(call, args, onUnhandled) : call;
  }

  #signal(id: number): AbortSignal {
    let controller = this.#signals.get(id);
    if (!controller) {
      controller = new AbortController();
      this.#signals.set(id, controller);
      this.#note(id);
    }
    return controller.signal;
  }

  #note(id: number): void {
    this.#added ??= [];
    this.#added.push(id);
  }

  #release(entry: Import): void {
    if (this.#byId.get(entry.id) !== entry) return;
    this.#byId.delete(entry.id);
    this.#hooks.onRelease(entry.id, entry.count);
    const [unread, read] = [this.#unreadStreams.delete(entry.id), this.#readStreams.delete(entry.id)];
    if (unread || read) this.#hooks.onStreamEnd();
  }
}
