import { messageOf } from '@alcove/protocol/errors';
import type { Action } from '../messages.ts';
import type { Task } from '../session/task.ts';
import { button, byId, element } from './elements.ts';
import type { Runner } from './runner.ts';

/** Shows the result of a form's latest action, and that it is still running. */
export class Result {
  readonly #runner: Runner;
  readonly #output: HTMLElement;
  readonly #running: HTMLElement;
  #task: Task | undefined;

  constructor(id: string, runner: Runner) {
    this.#runner = runner;
    this.#output = byId(id);
    this.#running = element(
      'div',
      'running',
      'Running…',
      button('ghost', 'Stop', () => this.#stop()),
    );
    this.#output.after(this.#running);
    this.#setTask(undefined);
  }

  /** `read` makes the action from the form, or throws to say what is wrong there. Resolves to whether it has succeeded. */
  async show(read: () => Action): Promise<boolean> {
    this.#task?.leave();
    this.#setTask(undefined);
    this.#output.replaceChildren();
    let action: Action;
    try {
      action = read();
    } catch (error) {
      this.#note('failed', messageOf(error));
      return false;
    }
    const task: Task = this.#runner.perform(
      action,
      (text) => task === this.#task && text && this.#output.append(text),
    );
    this.#setTask(task);
    const failure = await task.done;
    if (task !== this.#task) return false;
    this.#setTask(undefined);
    if (failure !== undefined) this.#note('failed', failure);
    return failure === undefined;
  }

  #stop(): void {
    this.#task?.stop();
    this.#setTask(undefined);
    this.#note('stopped', 'Stopped.');
  }

  #note(className: string, text: string): void {
    this.#output.append(element('div', className, text));
  }

  #setTask(task: Task | undefined): void {
    this.#task = task;
    this.#running.hidden = task === undefined;
    // A keyboard must be able to scroll a long result.
    if (task) this.#output.tabIndex = 0;
    this.#output.ariaBusy = String(task !== undefined);
  }
}
