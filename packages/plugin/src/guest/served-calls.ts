import { AlcoveError, HANDLE_MARK } from '@alcove/protocol';
import type { CallAttribution, IncomingCall, Serve } from '@alcove/rpc';

/** One call from the host that this guest is serving. */
export class ServedCall {
  readonly #tag: string;
  #controller: AbortController | undefined;
  #cancelled: { reason: Error | undefined } | undefined;

  constructor(tag: string) {
    this.#tag = tag;
  }

  get id(): string {
    return decodeURIComponent(this.#tag);
  }

  /** Made on first use, because an isolate has to load `AbortController` first. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#cancelled) this.#controller.abort(this.#cancelled.reason);
    return this.#controller.signal;
  }

  cancel(reason: Error | undefined): void {
    this.#cancelled = { reason };
    this.#controller?.abort(reason);
  }
}

/** Runs a function as part of one call. */
export type Resume = <T>(work: () => T) => T;

/**
 * Knows which call the code that is running now belongs to, and tags its messages with that call's number. A
 * guest cannot follow a call past an `await`, so it knows this only while a handler runs without one, or
 * inside a `Resume`.
 */
export class ServedCalls implements CallAttribution {
  /** The unfinished calls that someone holds a `Resume` or a handle for. Only these can hear of a cancellation. */
  readonly #held = new Map<number, ServedCall>();
  #current: IncomingCall | undefined;
  #throughHandle = false;

  around(call: IncomingCall, serve: Serve): void {
    // Messages are served one at a time, so there is no outer call to go back to.
    this.#current = call.tag === undefined ? undefined : call;
    const unfinished = serve();
    this.#current = undefined;
    if (this.#held.size === 0 || !this.#held.has(call.id)) return;
    if (unfinished) unfinished.then(() => this.#held.delete(call.id));
    else this.#held.delete(call.id);
  }

  currentTag(): string | undefined {
    return this.#current && `${this.#throughHandle ? HANDLE_MARK : ''}${this.#current.id}`;
  }

  /** For the runtime's own code that awaits something before it sends a message. */
  capture(): Resume {
    const [call, throughHandle] = [this.#current, this.#throughHandle];
    return (work) => this.#within(call, throughHandle, work);
  }

  /** Like `capture`, for the runtime's own code that awaits something before it calls the plugin's handler. */
  captureForHandler(): Resume {
    if (this.#current) this.#hold(this.#current);
    return this.capture();
  }

  /** The running call, and a way to act for it later. */
  handle(): { call: ServedCall; resume: Resume } | undefined {
    const current = this.#current;
    return current && { call: this.#hold(current), resume: (work) => this.#within(current, true, work) };
  }

  cancel(number: number, timeout: string | null): void {
    const call = this.#held.get(number);
    this.#held.delete(number);
    call?.cancel(timeout === null ? undefined : new AlcoveError('TIMEOUT', timeout));
  }

  #hold(incoming: IncomingCall & { served?: ServedCall }): ServedCall {
    if (!incoming.served) {
      incoming.served = new ServedCall(incoming.tag as string);
      this.#held.set(incoming.id, incoming.served);
    }
    return incoming.served;
  }

  #within<T>(call: IncomingCall | undefined, throughHandle: boolean, work: () => T): T {
    const before = this.#current;
    const beforeThroughHandle = this.#throughHandle;
    this.#current = call;
    this.#throughHandle = throughHandle;
    try {
      return work();
    } finally {
      this.#current = before;
      this.#throughHandle = beforeThroughHandle;
    }
  }
}
