import type { Packet } from '@alcove/protocol';
import { expose, wrap } from 'comlink';

// `scripts/comlink-patches.js` leaves out of the build all of comlink that this file does not use.

/** All that one side can ask of the other through comlink. */
export interface LinkMethods<Answer = Packet> {
  /** Hands over a batch of messages. The answer carries the batch that is waiting to go the other way. */
  exchange(batch: Packet): Promise<Answer>;
  /** Asks for a garbage collection, so that dropped references are released. */
  collect(nothing: Packet): Promise<Packet>;
}

/**
 * This side's methods. An answer is made only when comlink sends it, some microtasks after the method has resolved.
 * A batch that was numbered before then would never leave if the guest began a loop meanwhile, and would hold up all later ones.
 */
type LinkTable = LinkMethods<() => Packet>;

export const EMPTY: Packet = { text: '', blobs: [] };

/** How many exchanges one side may have unanswered. This is the back-pressure on a flood. */
export const WINDOW = 4;

const ANSWER = 'answer';
const HEADER = /^([a-z]{1,16}) ([\w-]{1,64}) /;

type Listener = (event: { data: object }) => void;
interface ComlinkMessage {
  id: string;
  type: string;
  path?: [string];
  argumentList?: [{ value: Packet }];
  value?: Packet | (() => Packet);
}

/**
 * comlink keeps an endpoint for as long as a proxy on it lives, and a link holds its proxies. So the
 * endpoint knows its link only through fields that closing clears, or neither would ever be collected.
 */
class DetachableEndpoint {
  post: ((message: ComlinkMessage) => void) | undefined;
  listeners: Listener[] = [];

  postMessage(message: ComlinkMessage): void {
    this.post?.(message);
  }

  addEventListener(_type: string, listener: unknown): void {
    this.listeners.push(listener as Listener);
  }

  removeEventListener(): void {}
}

/**
 * Both comlink endpoints of one side, and the guard in front of them.
 *
 * comlink follows any property path that its peer names, and honours SET, CONSTRUCT and ENDPOINT. So it
 * never sees a peer's message: the guard builds each one afresh, as a call to an entry of the table or
 * as the answer to an open question.
 */
export class Link {
  readonly remote: LinkMethods;
  readonly #table: LinkTable;
  readonly #endpoint = new DetachableEndpoint();
  readonly #asked = new Set<string>();
  readonly #send: (packet: Packet) => void;
  #unanswered = 0;

  constructor(table: LinkTable, send: (packet: Packet) => void) {
    this.#table = table;
    this.#send = send;
    const endpoint = this.#endpoint;
    endpoint.post = (message) => this.#post(message);
    expose(table, endpoint);
    // comlink releases the endpoint once its last proxy is collected, so these live as long as the link.
    const { exchange, collect } = wrap<LinkMethods>(endpoint);
    this.remote = { exchange, collect };
  }

  /** Returns false for a packet that the guard refuses. */
  receive({ text, blobs }: Packet): boolean {
    const [header, method, id] = HEADER.exec(text) ?? [];
    if (header === undefined || method === undefined || id === undefined) return false;
    const value: Packet = { text: text.slice(header.length), blobs };
    const [serve, settle] = this.#endpoint.listeners;
    if (method === ANSWER) {
      if (!this.#asked.delete(id)) return false;
      settle?.({ data: { id, type: 'RAW', value } });
    } else {
      // One more than the window, for a `collect`.
      if (!Object.hasOwn(this.#table, method) || ++this.#unanswered > WINDOW + 1) return false;
      serve?.({ data: { id, type: 'APPLY', path: [method], argumentList: [{ type: 'RAW', value }] } });
    }
    return true;
  }

  close(): void {
    this.#endpoint.post = undefined;
    this.#endpoint.listeners = [];
  }

  #post({ id, type, path, argumentList, value }: ComlinkMessage): void {
    if (path) this.#asked.add(id);
    else this.#unanswered--;
    const given = argumentList?.[0].value ?? (type === 'RAW' && value ? value : EMPTY);
    const { text, blobs } = typeof given === 'function' ? given() : given;
    this.#send({ text: `${path?.[0] ?? ANSWER} ${id} ${text}`, blobs, awaitsAnswer: path !== undefined });
  }
}
