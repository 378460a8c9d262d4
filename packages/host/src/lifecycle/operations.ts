import { after, Cancellation, PATIENCE_MS } from '../calls/cancellation.ts';
import type { Cause } from '../calls/cause.ts';
import type { Waits } from '../calls/waits.ts';
import type { Holder } from '../plugins/controller.ts';

/** `fail` is the host's own: it stops the dependents of a plugin that has failed. */
export type OperationKind =
  'bootstrap' | 'activate' | 'deactivate' | 'unload' | 'configure' | 'reload' | 'fail';

export interface OperationSpec {
  kind: OperationKind;
  /** The plugin that it was asked for. */
  subject?: string;
  /** The plugins that it works on, if not just its subject. They are worked out afresh until it has its turn. */
  names?(): string[];
  /** Whether a tenant runs it to follow its parent. */
  follows?: boolean;
  /** What waits for it. */
  asker: Cause | undefined;
}

/** Gives the named plugins with all that depend on them, as they are now. */
export type WithDependents = (names: string[]) => Set<string>;

const isStop = ({ kind }: Operation): boolean => kind === 'deactivate' || kind === 'unload';

/** One thing that the application has asked for. As a `Cause` it means "this operation ends". */
export class Operation implements Holder {
  readonly kind: OperationKind;
  readonly subject: string | undefined;
  readonly follows: boolean;
  readonly held = new Set<Cause>();
  /** Cancelled by a shutdown, and by a forced stop that leaves it nothing to do. */
  readonly cancellation = new Cancellation();
  /** It locks these plugins, and unless it only configures, their dependents too. */
  names: () => string[];
  /** Plugins that it locks without their dependents. */
  also: string[] = [];
  /** A reload is `aside` while it gets its new version ready, and holds no lock then. */
  stage: 'waiting' | 'running' | 'aside' = 'waiting';
  /** Whether it has been reading or bootstrapping for `PATIENCE_MS`. */
  slow = false;
  /** Whether a later operation on its plugin has gone first. */
  overtaken = false;
  /** While it is waiting: the first operation that it waits for, and the function that lets it go on. */
  blocker: Operation | undefined;
  enter: () => void = () => {};
  readonly #asker: Cause | undefined;
  readonly #all: Set<Operation>;

  constructor({ kind, subject, names, follows = false, asker }: OperationSpec, all: Set<Operation>) {
    this.kind = kind;
    this.subject = subject;
    this.follows = follows;
    this.names = names ?? (() => [subject as string]);
    this.#asker = asker;
    this.#all = all;
  }

  *waiters(): Iterable<Cause | undefined> {
    yield* this.held;
    yield this.#asker;
    for (const other of this.#all) if (other.blocker === this) yield other;
  }
}

/** One host's operations. Those that lock the same plugin run in the order of asking, and all others side by side. */
export class Operations {
  /** The plugins that a stop is waiting to lock, and those that any waiting operation was asked for. */
  readonly stopping = new Set<string>();
  readonly asked = new Set<string | undefined>();
  readonly #all = new Set<Operation>();
  readonly #waits: Waits;
  readonly #graph: () => WithDependents;

  constructor(waits: Waits, closing: Cancellation, graph: () => WithDependents) {
    this.#waits = waits;
    this.#graph = graph;
    closing.listen((reason) => this.cancel(() => true, reason));
  }

  get idle(): boolean {
    return this.#all.size === 0;
  }

  /** If nothing is in its way, `work` begins before this returns. */
  async run<T>(spec: OperationSpec, work: (operation: Operation) => Promise<T>): Promise<T> {
    const operation = new Operation(spec, this.#all);
    this.#all.add(operation);
    try {
      const turn = this.#turn(operation);
      if (turn) await turn;
      return await (spec.kind === 'bootstrap' ? this.#timed(operation, work(operation)) : work(operation));
    } finally {
      this.#all.delete(operation);
      this.review();
    }
  }

  /**
   * Lets go of a reload's lock during `work`, and takes it again afterwards. Meanwhile its dependents can be stopped
   * and configured. `reading` is work that may wait for a person: once that is slow, all but other reloads go ahead.
   */
  async aside<T>(operation: Operation, work: Promise<T>, reading = false): Promise<T> {
    operation.stage = 'aside';
    this.review();
    try {
      return await (reading ? this.#timed(operation, operation.cancellation.race(work)) : work);
    } finally {
      // Having lost its place, it goes to the back with the reloads behind it. So it does not come between a stop that
      // has gone first and the start that was asked for with that stop.
      const behind = operation.overtaken
        ? [...this.#all].filter((other) => readerOf(other) === operation)
        : [];
      for (const other of behind) if (this.#all.delete(other)) this.#all.add(other);
      await this.#turn(operation);
    }
  }

  cancel(test: (operation: Operation) => boolean, reason: unknown): void {
    for (const operation of this.#all) if (test(operation)) operation.cancellation.cancel(reason);
  }

  isUnloading(name: string): boolean {
    return [...this.#all].some(({ kind, subject }) => kind === 'unload' && subject === name);
  }

  /** Lets each waiting operation go on that now can. */
  review(): void {
    const all = [...this.#all];
    const known = new Map<Operation, Set<string>>();
    let withDependents: WithDependents | undefined;
    const locksOf = (operation: Operation): Set<string> => {
      let locks = known.get(operation);
      if (locks) return locks;
      if (operation.kind === 'configure') locks = new Set(operation.names());
      else {
        withDependents ??= this.#graph();
        locks = withDependents(operation.names());
      }
      for (const name of operation.also) locks.add(name);
      known.set(operation, locks);
      return locks;
    };
    this.stopping.clear();
    this.asked.clear();
    for (const [index, operation] of all.entries()) {
      if (operation.stage !== 'waiting') continue;
      const overtakes: Operation[] = [];
      operation.blocker = all.find((other, position) => {
        if (position >= index && other.stage !== 'running') return false;
        const relation = relationTo(other, operation, locksOf);
        if (relation === 'overtakes') overtakes.push(other);
        return relation === 'waits';
      });
      if (operation.blocker) {
        this.asked.add(operation.subject);
        if (isStop(operation)) for (const name of locksOf(operation)) this.stopping.add(name);
      } else {
        for (const other of overtakes) other.overtaken = true;
        operation.stage = 'running';
        operation.enter();
      }
    }
    this.#waits.changed();
  }

  /** Returns a promise only if the operation has to wait. */
  #turn(operation: Operation): Promise<void> | undefined {
    const { promise, resolve } = Promise.withResolvers<void>();
    Object.assign(operation, { stage: 'waiting', enter: resolve });
    this.review();
    return operation.blocker && promise;
  }

  #timed<T>(operation: Operation, work: Promise<T>): Promise<T> {
    const clearTimer = after(PATIENCE_MS, () => {
      operation.slow = true;
      this.review();
    });
    return work.finally(() => {
      clearTimer();
      operation.slow = false;
    });
  }
}

/** What `operation` does about `other`, which is running or was asked for earlier. */
function relationTo(
  other: Operation,
  operation: Operation,
  locksOf: (operation: Operation) => Set<string>,
): 'waits' | 'overtakes' | 'ignores' {
  // So a plugin that was loaded later can count on those before it, unless one of them hangs.
  const isBootstrapping = other.kind === 'bootstrap' && other.stage === 'running' && !other.slow;
  if (isBootstrapping && operation.kind === 'bootstrap') return 'waits';
  const reader = readerOf(other);
  // This spares a long queue for one plugin from working out its locks again and again.
  if ((other.kind === 'configure' || isStop(other)) && other.subject === operation.subject) return 'waits';
  const locks = locksOf(operation);
  if (![...locksOf(other)].some((name) => locks.has(name))) return 'ignores';
  if (!reader || operation.kind === 'reload') return 'waits';
  // Stopping or configuring a dependent comes to the same before a reload as after it. Starting one may not.
  const startsNothing = isStop(operation) || operation.kind === 'configure';
  if (startsNothing && !locks.has(other.subject as string)) return 'ignores';
  return reader.slow ? 'overtakes' : 'waits';
}

/** The reload that is getting its version ready, if `operation` is that one or a reload that waits for it. */
function readerOf(operation: Operation | undefined): Operation | undefined {
  if (operation?.kind !== 'reload') return undefined;
  return operation.stage === 'aside' ? operation : readerOf(operation.blocker);
}
