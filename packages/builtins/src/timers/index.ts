import { clearImmediateHandle, clearTimer, Immediate, type Task, Timeout } from './handles.ts';
import promises from './promises.ts';

const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');

const timers = {
  setTimeout: (task: Task, delay?: unknown, ...args: unknown[]) => new Timeout(task, delay, args, false),
  setInterval: (task: Task, delay?: unknown, ...args: unknown[]) => new Timeout(task, delay, args, true),
  setImmediate: (task: Task, ...args: unknown[]) => new Immediate(task, args),
  clearTimeout: clearTimer,
  clearInterval: clearTimer,
  clearImmediate: clearImmediateHandle,
  promises,
};
Object.defineProperty(timers.setTimeout, PROMISIFIED, { value: promises.setTimeout });
Object.defineProperty(timers.setImmediate, PROMISIFIED, { value: promises.setImmediate });

export default timers;
