import { assertInternal, expose, INTERNAL } from './idl.ts';
import { services } from './services.ts';

const { EventTarget, defineHandlers, fireMessage } = services.need<typeof import('./events.ts')>('events');

/** One end of a channel. It outlives a port that is transferred. */
interface End {
  port?: MessagePort;
  peer?: End | undefined;
  waiting: { data: unknown; ports: readonly unknown[] }[];
  started: boolean;
}

function deliverOne(end: End): void {
  services.later(() => {
    const message = end.started ? end.waiting.shift() : undefined;
    if (message && end.port) fireMessage(end.port, message);
  });
}

/** The port that a transfer turns `port` into, once `move` has been called. */
export let successorOf: (port: MessagePort) => { port: MessagePort; move(): void };

export class MessagePort extends EventTarget {
  #end: End | undefined;

  static {
    successorOf = (old) => {
      const end = old.#end;
      if (!end) throw new DOMException('A closed port could not be cloned.', 'DataCloneError');
      const port = new MessagePort(INTERNAL);
      const move = (): void => {
        old.#end = undefined;
        port.#end = Object.assign(end, { port, started: false });
      };
      return { port, move };
    };
  }

  constructor(key?: symbol, end?: End) {
    super();
    assertInternal(key);
    this.#end = end && Object.assign(end, { port: this });
  }

  postMessage(message: unknown, options?: Iterable<unknown> | StructuredSerializeOptions | null): void {
    const transfer = [...(options && Symbol.iterator in options ? options : (options?.transfer ?? []))];
    if (transfer.includes(this)) throw new DOMException('A port cannot carry itself.', 'DataCloneError');
    const { copy, moved } = services
      .need<typeof import('./clone.ts')>('clone')
      .cloneWithTransfer(message, transfer);
    const peer = this.#end?.peer;
    peer?.waiting.push({
      data: copy,
      ports: Object.freeze(moved.filter((item) => item instanceof MessagePort)),
    });
    if (peer?.started) deliverOne(peer);
  }

  start(): void {
    const end = this.#end;
    if (!end || end.started) return;
    end.started = true;
    for (const _ of end.waiting) deliverOne(end);
  }

  close(): void {
    const end = this.#end;
    this.#end = undefined;
    if (end?.peer) end.peer.peer = undefined;
    if (end) end.started = false;
  }
}
expose('MessagePort', MessagePort);
defineHandlers(
  MessagePort.prototype,
  ['message', 'messageerror'],
  (port, type) => type === 'message' && port.start(),
);

export class MessageChannel {
  readonly #port1: MessagePort;
  readonly #port2: MessagePort;

  constructor() {
    const one: End = { waiting: [], started: false };
    one.peer = { waiting: [], started: false, peer: one };
    this.#port1 = new MessagePort(INTERNAL, one);
    this.#port2 = new MessagePort(INTERNAL, one.peer);
  }

  get port1(): MessagePort {
    return this.#port1;
  }

  get port2(): MessagePort {
    return this.#port2;
  }
}
expose('MessageChannel', MessageChannel);
