import { absent } from './errors.ts';

type Name = string | symbol;
type Listener = (message: unknown, name: Name) => void;
type Task = (...args: unknown[]) => unknown;
type Context = { result?: unknown; error?: unknown };

class Channel {
  readonly name: Name;
  #listeners: Listener[] = [];
  readonly bindStore = absent('Channel.bindStore', 'A sandbox cannot follow a value across `await`.');

  constructor(name: Name) {
    this.name = name;
  }

  get hasSubscribers(): boolean {
    return this.#listeners.length > 0;
  }

  subscribe(listener: Listener): void {
    this.#listeners = [...this.#listeners, listener];
  }

  unsubscribe(listener: Listener): boolean {
    const index = this.#listeners.indexOf(listener);
    if (index >= 0) this.#listeners = this.#listeners.toSpliced(index, 1);
    return index >= 0;
  }

  publish(message: unknown): void {
    for (const listener of this.#listeners) {
      try {
        listener(message, this.name);
      } catch (error) {
        reportError(error);
      }
    }
  }

  runStores(message: unknown, task: Task, self?: unknown, ...args: unknown[]): unknown {
    this.publish(message);
    return task.apply(self, args);
  }
}

const channels = new Map<Name, Channel>();

function channel(name: Name): Channel {
  if (!channels.has(name)) channels.set(name, new Channel(name));
  return channels.get(name) as Channel;
}

const STAGES = ['start', 'end', 'asyncStart', 'asyncEnd', 'error'] as const;
type Stage = (typeof STAGES)[number];

function tracingChannel(given: string | Record<Stage, Channel>): object {
  const stages = Object.fromEntries(
    STAGES.map((stage) => [
      stage,
      typeof given === 'string' ? channel(`tracing:${given}:${stage}`) : given[stage],
    ]),
  ) as Record<Stage, Channel>;
  const heard = (): boolean => STAGES.some((stage) => stages[stage].hasSubscribers);
  const fail = (context: Context, error: unknown): void =>
    stages.error.publish(Object.assign(context, { error }));
  const around = (context: Context, task: () => unknown): unknown => {
    stages.start.publish(context);
    try {
      return task();
    } catch (error) {
      fail(context, error);
      throw error;
    } finally {
      stages.end.publish(context);
    }
  };
  const later = (context: Context, task: () => unknown): unknown => {
    stages.asyncStart.publish(context);
    try {
      return task();
    } finally {
      stages.asyncEnd.publish(context);
    }
  };
  return {
    ...stages,
    get hasSubscribers() {
      return heard();
    },
    subscribe(listeners: Partial<Record<Stage, Listener>>): void {
      for (const stage of STAGES) if (listeners[stage]) stages[stage].subscribe(listeners[stage]);
    },
    unsubscribe: (listeners: Partial<Record<Stage, Listener>>): boolean =>
      !STAGES.map((stage) => !listeners[stage] || stages[stage].unsubscribe(listeners[stage])).includes(
        false,
      ),
    traceSync(task: Task, context: Context = {}, self?: unknown, ...args: unknown[]): unknown {
      if (!heard()) return task.apply(self, args);
      return around(context, () => Object.assign(context, { result: task.apply(self, args) }).result);
    },
    tracePromise(task: Task, context: Context = {}, self?: unknown, ...args: unknown[]): unknown {
      if (!heard()) return task.apply(self, args);
      return around(context, () =>
        Promise.resolve(task.apply(self, args)).then(
          (result) => later(Object.assign(context, { result }), () => result),
          (error) => {
            fail(context, error);
            return later(context, () => Promise.reject(error));
          },
        ),
      );
    },
    traceCallback(
      task: Task,
      position = -1,
      context: Context = {},
      self?: unknown,
      ...args: unknown[]
    ): unknown {
      if (!heard()) return task.apply(self, args);
      const callback = args.at(position) as Task;
      const traced = function (this: unknown, ...given: unknown[]): unknown {
        if (given[0]) fail(context, given[0]);
        else context.result = given[1];
        return later(context, () => callback.apply(this, given));
      };
      return around(context, () => task.apply(self, args.with(position, traced)));
    },
  };
}

export default {
  Channel,
  channel,
  tracingChannel,
  hasSubscribers: (name: Name): boolean => channels.get(name)?.hasSubscribers === true,
  subscribe: (name: Name, listener: Listener): void => channel(name).subscribe(listener),
  unsubscribe: (name: Name, listener: Listener): boolean => channel(name).unsubscribe(listener),
};
