import { notAvailable } from './errors.ts';

type Task = (...args: unknown[]) => unknown;

const ADVICE = 'A sandbox cannot follow a value across `await`. Pass it as an argument.';

/** Packages make one when they load. It can never hold a store. */
class AsyncLocalStorage {
  static bind = (task: Task): Task => task;
  static snapshot =
    () =>
    (task: Task, ...args: unknown[]): unknown =>
      task(...args);

  getStore(): undefined {
    return undefined;
  }

  run(): never {
    throw notAvailable('AsyncLocalStorage.run', ADVICE);
  }

  enterWith(): never {
    throw notAvailable('AsyncLocalStorage.enterWith', ADVICE);
  }

  exit(task: Task, ...args: unknown[]): unknown {
    return task(...args);
  }

  disable(): void {}
}

/** With no store to restore, running in its scope is a plain call. */
class AsyncResource {
  static bind = (task: Task, _type?: string, self?: unknown): Task =>
    self === undefined ? task : task.bind(self);

  runInAsyncScope(task: Task, self?: unknown, ...args: unknown[]): unknown {
    return task.apply(self, args);
  }

  bind(task: Task, self?: unknown): Task {
    return AsyncResource.bind(task, undefined, self);
  }

  emitDestroy(): this {
    return this;
  }
}

export default { AsyncLocalStorage, AsyncResource };
