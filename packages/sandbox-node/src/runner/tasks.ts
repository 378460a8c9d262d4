import { availableParallelism } from 'node:os';
import type { Isolate, Reference } from 'isolated-vm';
import { Activity } from './activity.ts';
import type { EntryPoints } from './booted-isolate.ts';
import type { CpuAccount } from './cpu-meter.ts';
import { Turns, type TurnTaker } from './turns.ts';

/** Node counts the cores that this process may use, and its cgroup's quota. */
export const isolateTurns = new Turns(availableParallelism());

const COPY = { arguments: { copy: true } } as const;

interface Task {
  name: keyof EntryPoints;
  /** Called once, when the task begins. */
  args(): unknown[];
  /** Whether the guest is likely to show the task's end by sending a packet. */
  answered?: boolean;
  onDone?(): void;
}

interface TaskEvents {
  /** A task has begun. */
  onActive(): void;
  /** The isolate's own thread has disposed of it. */
  onDisposed(): void;
}

/** Runs one isolate's tasks, in order and in its turns. */
export class Tasks implements TurnTaker {
  readonly activity: Activity;
  readonly #isolate: Isolate;
  readonly #account: CpuAccount;
  readonly #events: TaskEvents;
  #entryPoints: EntryPoints | undefined;
  #waiting: Task[] = [];
  /** Those that have been added since `hold`. */
  #held: Task[] | undefined;
  #turn: 'none' | 'asked' | 'begun' | 'closed' = 'none';
  /** Whether a task may be running whose end will not be reported. */
  #unobserved = false;

  constructor(isolate: Isolate, account: CpuAccount, events: TaskEvents) {
    this.activity = new Activity(account);
    this.#isolate = isolate;
    this.#account = account;
    this.#events = events;
  }

  get costMs(): number {
    return this.#account.costMs;
  }

  get anyWaiting(): boolean {
    return this.#waiting.length > 0;
  }

  /** Until the guest has booted, tasks wait. */
  open(entryPoints: EntryPoints): void {
    this.#entryPoints = entryPoints;
    this.#ask();
  }

  add(task: Task): void {
    if (this.#turn === 'closed') return;
    if (this.#held) return void this.#held.push(task);
    if (this.#turn === 'begun' && !isolateTurns.isOverdue(this)) return this.#run(task);
    this.#waiting.push(task);
    if (this.#turn === 'begun') this.observe();
    else this.#ask();
  }

  /** The tasks that are added from now on wait for `release`. */
  hold(): void {
    this.#held = [];
  }

  release(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const task of held) this.add(task);
  }

  begin(): void {
    this.#turn = 'begun';
    for (const task of this.#waiting.splice(0)) this.#run(task);
  }

  /** Queues an empty task behind an unobserved one, so that its end is seen and it is timed by itself. */
  observe(): void {
    if (!this.#unobserved) return;
    this.#unobserved = false;
    this.#apply((this.#entryPoints as EntryPoints).measure, []);
  }

  /** The guest has sent a packet, as it does at the end of a task. */
  noteAnswer(): void {
    this.#unobserved = false;
    this.#endTurn();
  }

  /** Its thread has stopped to wait for the host. That takes no core, so another isolate can have its place. */
  pause(): void {
    if (this.#turn === 'begun') isolateTurns.end(this);
  }

  /** Its thread goes on. Nothing can hold it back, so it counts as a turn that has lost its place. */
  resume(): void {
    if (this.#turn === 'begun') isolateTurns.addOverdue(this);
  }

  /** For the runner's own work in the isolate, which takes no turn. It is timed like any task. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    this.activity.begin();
    try {
      return await work();
    } finally {
      this.activity.end();
      this.#endTurn();
    }
  }

  close(): void {
    // So that its thread is seen to come back.
    this.observe();
    this.#turn = 'closed';
    this.#waiting = [];
    isolateTurns.end(this);
  }

  #ask(): void {
    if (this.#turn !== 'none' || this.#waiting.length === 0 || !this.#entryPoints) return;
    this.#turn = 'asked';
    isolateTurns.request(this);
  }

  #endTurn(): void {
    if (this.#turn !== 'begun' || this.#unobserved || this.activity.outstanding > 0) return;
    this.#turn = 'none';
    isolateTurns.end(this);
    this.#ask();
  }

  #run({ name, args, answered, onDone }: Task): void {
    const entryPoint = (this.#entryPoints as EntryPoints)[name];
    if (this.#isolate.isDisposed) return this.#events.onDisposed();
    this.#events.onActive();
    this.#account.noteTask();
    // `applyIgnored` skips the completion callback, which is a third of a call's time. But if no packet comes, the turn
    // lasts until `observe`, so this is only for when nobody is waiting.
    if (answered && !this.#unobserved && this.activity.outstanding === 0 && !isolateTurns.anyWaiting) {
      this.#unobserved = true;
      try {
        entryPoint.applyIgnored(undefined, args());
      } catch {
        this.observe();
      }
      return;
    }
    this.observe();
    this.#apply(entryPoint, args(), onDone);
  }

  #apply(entryPoint: Reference, args: unknown[], onDone?: () => void): void {
    const finish = (): void => {
      this.activity.end();
      onDone?.();
      if (this.#isolate.isDisposed) this.#events.onDisposed();
      this.#endTurn();
    };
    this.activity.begin();
    try {
      entryPoint.apply(undefined, args, COPY).then(finish, finish);
    } catch {
      queueMicrotask(finish);
    }
  }
}
