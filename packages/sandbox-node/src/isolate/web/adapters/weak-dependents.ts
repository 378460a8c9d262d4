/** jsdom's inner side of an `AbortSignal`. */
export interface InnerSignal {
  aborted: boolean;
  abortAlgorithms: Set<unknown>;
  _eventListeners: { abort?: unknown[] } | null;
  _sourceSignals: Set<InnerSignal>;
  _dependentSignals: Iterable<InnerSignal> & { add(signal: InnerSignal): unknown };
}

const isHeard = (signal: InnerSignal): boolean =>
  !signal.aborted && signal.abortAlgorithms.size + (signal._eventListeners?.abort?.length ?? 0) > 0;

/**
 * The signals that `AbortSignal.any` has made from one source. jsdom holds them all, so each use of a
 * long-lived signal such as `ctx.signal` would leak one. Here only those that something listens to are held.
 */
class Dependents {
  readonly #held = new Map<WeakRef<InnerSignal>, InnerSignal | undefined>();
  #sweepAt = 64;

  add(signal: InnerSignal): void {
    if (this.#held.set(referenceTo(signal), undefined).size < this.#sweepAt) return;
    for (const reference of this.#held.keys())
      if (reference.deref()?.aborted !== false) this.#held.delete(reference);
    this.#sweepAt = 64 + 2 * this.#held.size;
  }

  reconsider(signal: InnerSignal): void {
    this.#held.set(referenceTo(signal), isHeard(signal) ? signal : undefined);
  }

  *[Symbol.iterator](): Iterator<InnerSignal> {
    for (const reference of this.#held.keys()) {
      const signal = reference.deref();
      if (signal) yield signal;
    }
  }
}

const references = new WeakMap<InnerSignal, WeakRef<InnerSignal>>();

function referenceTo(signal: InnerSignal): WeakRef<InnerSignal> {
  if (!references.has(signal)) references.set(signal, new WeakRef(signal));
  return references.get(signal) as WeakRef<InnerSignal>;
}

type Method = (this: InnerSignal, ...args: unknown[]) => unknown;

/** Takes the class of jsdom's inner signals. */
export function holdDependentsWeakly(type: {
  prototype: Record<string, Method>;
  any(window: object, sources: InnerSignal[]): InnerSignal;
}): void {
  const { any, prototype } = type;
  type.any = (window, sources) => {
    for (const source of sources)
      if (source._dependentSignals instanceof Set) source._dependentSignals = new Dependents();
    return any(window, sources);
  };
  for (const name of ['addEventListener', 'removeEventListener', '_addAlgorithm', '_removeAlgorithm']) {
    const original = prototype[name] as Method;
    prototype[name] = function (...args) {
      original.apply(this, args);
      for (const source of this._sourceSignals) (source._dependentSignals as Dependents).reconsider(this);
    };
  }
}
