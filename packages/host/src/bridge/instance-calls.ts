import { AlcoveError, HANDLE_MARK, quote } from '@alcove/protocol';
import type { CallAttribution, CallOutcome, Connection, IncomingCall, Serve } from '@alcove/rpc';
import type { Call, Calls } from '../calls/call.ts';
import { after } from '../calls/cancellation.ts';
import type { Cause } from '../calls/cause.ts';
import type { Waits } from '../calls/waits.ts';
import type { UsageMeter } from '../diagnostics/usage.ts';
import { stopped } from '../registries/owner.ts';
import { Delivery, type DeliveryKind, type DeliveryListener } from './delivery.ts';
import { GuestRequest, type Requester } from './guest-request.ts';

const CALLBACK_LABELS = { function: 'a callback', stream: 'a read from its stream' };

export interface InstanceCallsOptions {
  plugin: string;
  limits: { callMs: number; graceMs: number };
  counts: { calls: number; errors: number };
  meter: UsageMeter;
  calls: Calls;
  waits: Waits;
}

/** The parts of a running instance. They are let go when it ends, because an async context can keep a request. */
export interface InstanceLink {
  connection: Connection;
  drainer(): Cause | undefined;
  /** A handler has run on for `graceMs` after its call was abandoned. */
  onOverdue(error: AlcoveError): void;
}

/** The calls that one instance is serving, and the call that each of its messages belongs to. */
export class InstanceCalls implements CallAttribution, DeliveryListener, Requester {
  step: Delivery | undefined;
  /** The message that the host is handling now, up to its first `await`. */
  request: GuestRequest | undefined;
  /** What that message counts for, if the host keeps what it has brought. */
  requestBytes = 0;
  /** Set after `destroy`, while the sandbox is kept only so that its streams can be read. */
  refusesRequests = false;
  /** Told of each request that the guest awaits. `answered` is absent if it has been answered at once. */
  onRequest: ((method: string, answered: Promise<void> | undefined) => void) | undefined;
  readonly #options: InstanceCallsOptions;
  /** For each abandoned call whose handler has not finished, what to do when it has. */
  readonly #overdue = new Map<number, () => void>();
  #link: InstanceLink | undefined;
  /** The one call that a snippet's sandbox serves. */
  #only: Delivery | undefined;
  /** The guest has begun every call up to this number, and has replied to those whose handlers awaited nothing. */
  #begunUpTo = 0;
  #asking = false;

  constructor(options: InstanceCallsOptions) {
    this.#options = options;
  }

  connect(link: InstanceLink): void {
    this.#link = link;
  }

  close(): void {
    this.#link = undefined;
    for (const onFinish of this.#overdue.values()) onFinish();
    this.#overdue.clear();
    this.#options.waits.changed();
  }

  /** The tracker for a call that is about to be sent. */
  deliver(kind: DeliveryKind, label: string, call: Call): Delivery {
    const delivery = new Delivery(kind, label, call, this);
    if (kind === 'handler') {
      this.#options.counts.calls++;
      this.#options.meter.add('calls', 1);
    }
    if (kind === 'step') {
      this.step = delivery;
      this.#options.waits.changed();
    }
    return delivery;
  }

  /** Like `deliver`, for a snippet. All its messages belong to this call, and once that has ended only its log is served. */
  deliverOnly(label: string, call: Call): Delivery {
    this.#only = this.deliver('handler', label, call);
    return this.#only;
  }

  /** The call for what the plugin is asking of the host now. It has the id of the call that the plugin has named. */
  beginNested(): Call {
    const { calls, plugin } = this.#options;
    const { delivery, throughHandle } = this.request as GuestRequest;
    return calls.beginFor(
      this.request,
      plugin,
      delivery?.call?.id,
      throughHandle ? delivery?.cancellation : undefined,
    );
  }

  /**
   * The calls whose handlers have begun and are awaiting something. The host cannot tell such a call from one whose
   * reply is on its way, so it pings the guest. A call that is still unanswered when the ping comes back is awaiting.
   */
  *suspendedCalls(): Iterable<Delivery> {
    for (const delivery of this.#deliveries()) {
      if (delivery.number > this.#begunUpTo) return this.#askGuest();
      yield delivery;
    }
  }

  get streams(): { unread: number; reading: number } {
    return this.#link?.connection.references.streams ?? { unread: 0, reading: 0 };
  }

  /** Whether a handler or a callback is running, apart from those in `exempt`. */
  hasCalls(exempt?: Set<Cause>): boolean {
    for (const delivery of this.#deliveries())
      if (delivery.kind !== 'step' && delivery.kind !== 'stream' && !exempt?.has(delivery)) return true;
    return false;
  }

  /** Like `hasCalls`, but a stream that is being read counts as a call. */
  isBusy(exempt?: Set<Cause>): boolean {
    return this.streams.reading > 0 || this.hasCalls(exempt);
  }

  drainer(): Cause | undefined {
    return this.#link?.drainer();
  }

  streamDrainer(): Cause | undefined {
    return this.streams.reading > 0 ? this.drainer() : undefined;
  }

  around({ id, verb, tag }: IncomingCall, serve: Serve, target: object | undefined, bytes: number): void {
    const { plugin, calls } = this.#options;
    const pending = this.#link?.connection.pending;
    const throughHandle = tag?.startsWith(HANDLE_MARK) === true;
    // The tag is whatever the sandbox sent. It counts only if it names a call that this instance is serving.
    const named =
      tag === undefined ? undefined : pending?.trackerOf(Number(throughHandle ? tag.slice(1) : tag));
    const delivery = this.#only ?? (named instanceof Delivery ? named : undefined);
    if (this.#only && !this.#only.running && verb !== 'log') throw stopped(plugin);
    if (id !== 0 && typeof target !== 'object') {
      if (this.refusesRequests) throw stopped(plugin);
      if (throughHandle && !delivery) {
        const message = `${quote(plugin)} used \`ctx.currentCall()\` of a call that has ended, timed out or been cancelled.`;
        throw new AlcoveError('NOT_FOUND', message, { plugin });
      }
    }
    const request = new GuestRequest(this, pending?.lastId ?? 0, delivery, throughHandle);
    const { contexts } = calls;
    const context = delivery?.call?.context;
    this.request = request;
    this.requestBytes = bytes;
    try {
      const passedIn = target && !this.#only ? contexts.contextOf(target, context) : context;
      const unfinished = contexts.run(passedIn, request, () => serve(request));
      if (!unfinished) request.answered = true;
      if (id !== 0) this.onRequest?.(verb, unfinished);
      if (target) contexts.noteUnfinished(request, unfinished);
    } finally {
      this.request = undefined;
    }
  }

  trackCallback(kind: 'function' | 'stream'): Delivery {
    return this.deliver(kind, CALLBACK_LABELS[kind], this.#options.calls.begin());
  }

  /** A stream is read once, so it belongs to the call that it was returned to. A function can be kept for others. */
  onReturnedStream(stream: object): void {
    const { contexts } = this.#options.calls;
    contexts.notePassed(stream, contexts.capture());
  }

  onPass(reference: object, { caller, context }: Call): void {
    if (caller === undefined && !this.#only) this.#options.calls.contexts.notePassed(reference, context);
  }

  onStreamEnd(): void {
    this.#options.waits.changed();
  }

  abandon(number: number, reason: unknown): void {
    this.#link?.connection.pending.reject(number, reason, 'abandoned');
  }

  onEnd(delivery: Delivery, outcome: CallOutcome, error: unknown): void {
    const { counts, waits } = this.#options;
    if (delivery === this.step) this.step = undefined;
    if (outcome !== 'result' && delivery.kind === 'handler') counts.errors++;
    if (outcome === 'abandoned') this.#cancel(delivery, error);
    waits.changed();
  }

  onLateReply(number: number): void {
    this.#overdue.get(number)?.();
    this.#overdue.delete(number);
  }

  *#deliveries(): Iterable<Delivery> {
    for (const tracker of this.#link?.connection.pending.trackers() ?? [])
      if (tracker instanceof Delivery) yield tracker;
  }

  #askGuest(): void {
    const connection = this.#link?.connection;
    if (!connection || this.#asking) return;
    const { lastId } = connection.pending;
    const answered = (): void => {
      this.#asking = false;
      this.#begunUpTo = lastId;
      this.#options.waits.changed();
    };
    this.#asking = true;
    connection.call('ping', [], [], { label: 'a ping', untimed: true }).then(answered, answered);
  }

  #cancel({ number, kind, label, cancelledByPlugin, onOverdue }: Delivery, reason: unknown): void {
    const { plugin, limits } = this.#options;
    const { callMs, graceMs } = limits;
    // The reason itself stays here: it may name other plugins, or be the application's own value.
    const timedOut =
      reason instanceof Error &&
      (reason.name === 'TimeoutError' || (reason as AlcoveError).code === 'TIMEOUT');
    this.#link?.connection.notify('cancel', [number, timedOut ? `The time for ${label} has run out.` : null]);
    // A stream may rightly have nothing to give for a long time.
    if ((graceMs === Infinity && !onOverdue) || kind === 'stream' || !this.#link) return;
    const message = `${quote(plugin)} was still running ${label} \`limits.graceMs\` (${graceMs} ms) after that call had timed out or been cancelled, so its sandbox was ended. Stop when \`ctx.currentCall().signal\` aborts.`;
    const end = (): void => this.#link?.onOverdue(new AlcoveError('TIMEOUT', message, { plugin }));
    // A plugin must not be able to end another's sandbox by giving its call a short timeout.
    const clearTimer = after(graceMs + (cancelledByPlugin ? callMs : 0), end);
    const onFinish = onOverdue?.();
    this.#overdue.set(number, () => {
      clearTimer();
      onFinish?.();
    });
  }
}
