import type { Drawing, MountedView, ViewTree } from '@alcove/host/views/contract';
import { messageOf } from '@alcove/protocol/errors';
import type { Action, IsolateEvent, SessionEvent } from '../messages.ts';
import type { Task, Write } from '../session/task.ts';
import type { Server } from './connection.ts';
import type { Runner } from './runner.ts';

/** Stands on the page for the server's session, whose plugin runs in an isolate. */
export class IsolateRunner implements Runner {
  readonly #server: Server;
  readonly #places = new Map<number, (drawing: Drawing) => unknown>();
  readonly #tasks = new Map<number, Write>();
  #lastId = 0;

  constructor(server: Server) {
    this.#server = server;
  }

  perform(action: Action, write: Write): Task {
    const task = ++this.#lastId;
    this.#tasks.set(task, write);
    const answer = this.#server.ask({ kind: 'perform', task, action }) as Task['done'];
    return {
      done: answer.catch(messageOf).finally(() => this.#tasks.delete(task)),
      stop: () => this.#server.tell({ kind: 'stop', task }),
      leave: () => this.#server.tell({ kind: 'leave', task }),
    };
  }

  mount(key: number, props: unknown, listener: (drawing: Drawing) => unknown): MountedView {
    const place = ++this.#lastId;
    this.#places.set(place, listener);
    this.#server.tell({ kind: 'mount', place, key, props });
    return {
      update: (next) => this.#server.tell({ kind: 'update', place, props: next }),
      close: () => {
        this.#places.delete(place);
        this.#server.tell({ kind: 'close', place });
      },
    };
  }

  take(event: Exclude<IsolateEvent, SessionEvent>): void {
    if (event.kind === 'output') return this.#tasks.get(event.task)?.(event.text);
    const { place, tree, error } = event;
    try {
      this.#places.get(place)?.(tree ? { tree: this.#revive(tree, place) } : { error: new Error(error) });
    } finally {
      this.#server.tell({ kind: 'shown', place });
    }
  }

  #revive(tree: unknown, place: number): ViewTree {
    return JSON.parse(JSON.stringify(tree), (_key, value) =>
      typeof value?.$call === 'number'
        ? (...args: unknown[]) => this.#server.ask({ kind: 'call', place, call: value.$call, args })
        : value,
    );
  }
}
