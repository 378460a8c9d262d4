import type { Drawing, MountedView } from '@alcove/host/views/contract';
import { ON_SCREEN, type Receipt } from '@alcove/host/views/remote';
import { describeFailure } from '../../output.ts';
import type { Action, IsolateEvent, IsolateRequest } from '../messages.ts';
import type { Session } from '../session/session.ts';
import type { Task } from '../session/task.ts';

type Call = (...args: unknown[]) => Promise<unknown>;

/**
 * A view on the page. The host draws it again only when the page has said that the last drawing is shown. The page says
 * so after all its calls to the drawing before, so a call is always to one of the last two, whose handlers the host keeps.
 */
interface Place {
  mounted?: MountedView | undefined;
  /** The functions of the last two drawings. */
  calls: Map<number, Call>[];
  onShown?: () => void;
}

/** What one open page shows of a plugin in an isolate, and does to it. */
export class IsolateLink {
  readonly #session: Session;
  readonly #send: (event: IsolateEvent) => void;
  readonly #places = new Map<number, Place>();
  readonly #tasks = new Map<number, Task>();
  readonly #unsubscribe: () => void;
  #lastCall = 0;

  constructor(session: Session, send: (event: IsolateEvent) => void) {
    this.#session = session;
    this.#send = send;
    this.#unsubscribe = session.subscribe(send);
  }

  handle(request: IsolateRequest): unknown {
    switch (request.kind) {
      case 'perform':
        return this.#perform(request.task, request.action);
      case 'stop':
      case 'leave':
        return this.#tasks.get(request.task)?.[request.kind]();
      case 'mount':
        return this.#mount(request.place, request.key, request.props);
      case 'update':
        return this.#places.get(request.place)?.mounted?.update(request.props);
      case 'shown':
        return this.#places.get(request.place)?.onShown?.();
      case 'close':
        return this.#close(request.place);
      case 'call': {
        const call = this.#places
          .get(request.place)
          ?.calls.find((calls) => calls.has(request.call))
          ?.get(request.call);
        if (!call) throw new Error('This handler was released.');
        return call(...request.args);
      }
    }
  }

  close(): void {
    this.#unsubscribe();
    for (const id of this.#places.keys()) this.#close(id);
    for (const task of this.#tasks.values()) task.leave();
  }

  #perform(id: number, action: Action): Promise<string | undefined> {
    const task = this.#session.perform(action, (text) => this.#send({ kind: 'output', task: id, text }));
    this.#tasks.set(id, task);
    return task.done.finally(() => this.#tasks.delete(id));
  }

  #mount(id: number, key: number, props: unknown): void {
    const place: Place = { calls: [] };
    this.#places.set(id, place);
    place.mounted = this.#session.mount(key, props, (drawing) => this.#draw(id, place, drawing));
  }

  #close(id: number): void {
    const place = this.#places.get(id);
    this.#places.delete(id);
    place?.mounted?.close();
    // A handler settles after the next drawing, and so may be waiting for this.
    place?.onShown?.();
  }

  #draw(id: number, place: Place, { tree, error }: Drawing): Receipt {
    const calls = new Map<number, Call>();
    place.calls = [calls, ...place.calls.slice(0, 1)];
    const json = JSON.stringify(tree ?? null, (name, value) => {
      if (typeof value !== 'function') return value;
      // The page uses what `load` gives. What a handler returns is of no use there, and need not be JSON.
      calls.set(++this.#lastCall, name === 'load' ? value : async (event) => void (await value(event)));
      return { $call: this.#lastCall };
    });
    const { promise, resolve } = Promise.withResolvers<void>();
    place.onShown = resolve;
    this.#send({
      kind: 'drawing',
      place: id,
      ...(error ? { error: describeFailure(error) } : { tree: JSON.parse(json) }),
    });
    return { [ON_SCREEN]: promise };
  }
}
