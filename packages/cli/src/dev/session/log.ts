import type { RootHost } from '@alcove/host';
import { LogBudget, messageOf, printable, quote, type RefusalEvent } from '@alcove/protocol';
import type { AllowOptions } from '../../allow.ts';
import { describeFailure } from '../../output.ts';
import type { DevLine } from '../messages.ts';
import { withFlags } from './flags.ts';
import { briefTextOf } from './value-text.ts';

const KEPT_LINES = 500;
const KEPT_REFUSALS = 50;
/** For events, refusals and failures. A plugin's own lines have their limit in the host. */
const LINES_PER_SECOND = 100;
/** The host logs this a drawing before the handler rejects, which is too early to be matched with its error. */
const HANDLER_SUMMARY = /^A handler in ".*?" failed: /;

/** Whether a line of the host's tells of the error with this message. */
function isAbout(line: string, message: string): boolean {
  const text = line.replace(/(\n {4}at .*)+$/, '');
  return text === message || text.endsWith(` failed: ${message}`);
}

/**
 * Logs, refusals and emitted events, for the page and the terminal. Each failure is told once, by
 * `describeFailure`. Where the host logs it too, the host's line is left out.
 */
export class SessionLog {
  readonly lines: DevLine[] = [];
  readonly #allowed: AllowOptions;
  readonly #print: (text: string) => void;
  readonly #onLine: (line: DevLine) => void;
  readonly #budget = new LogBudget(LINES_PER_SECOND);
  /** The messages of recent refusals, each with its wording for `alcove dev`. */
  readonly #refusals = new Map<string, string>();
  /** Lines wait for a microtask, because the host logs a view's failure just before it hands over the error. */
  #waiting: DevLine[] = [];
  /** The message of the last failure, until the host has logged it too. */
  #told: string | undefined;
  #dropping = false;

  constructor(allowed: AllowOptions, print: (text: string) => void, onLine: (line: DevLine) => void) {
    this.#allowed = allowed;
    this.#print = print;
    this.#onLine = onLine;
  }

  follow(host: RootHost): void {
    host.logs.subscribe(({ plugin = 'alcove', level, message, time }) => {
      const repeats = this.#told !== undefined && isAbout(message, this.#told);
      if (level === 'error' && (repeats || HANDLER_SUMMARY.test(message))) this.#told = undefined;
      else this.#add({ kind: 'log', label: level, plugin, text: message, time });
    });
    host.hooks.on('plugin:refused', (event) => this.#refused(event));
    host.hooks.use(({ name, args, caller }, next) => {
      if (caller !== undefined) this.#addSome('event', name, caller, () => args.map(briefTextOf).join(', '));
      return next();
    });
  }

  /** `subject` is what has failed, as in `The command "count"`. */
  failure(plugin: string | undefined, subject: string, error: unknown): void {
    const message = printable(messageOf(error));
    const last = this.#waiting.at(-1);
    if (last?.label === 'error' && isAbout(last.text, message)) this.#waiting.pop();
    else this.#told = message;
    this.#addSome('log', 'error', plugin ?? 'alcove', () => `${subject} failed: ${describeFailure(error)}`);
  }

  /** Gives each recent refusal in `text` its wording for `alcove dev`. */
  reword(text: string): string {
    let reworded = text;
    for (const [message, ours] of this.#refusals) reworded = reworded.replaceAll(message, () => ours);
    return reworded;
  }

  #refused(event: RefusalEvent): void {
    const [message, text] = [printable(event.message), printable(withFlags(event, this.#allowed))];
    if (text !== message) this.#refusals.set(message, text);
    if (this.#refusals.size > KEPT_REFUSALS)
      this.#refusals.delete(this.#refusals.keys().next().value as string);
    this.#addSome('refusal', event.code, event.plugin, () => text);
  }

  #addSome(kind: DevLine['kind'], label: string, plugin: string, text: () => string): void {
    const [fits, time] = [this.#budget.take(1) > 0, Date.now()];
    if (fits) this.#add({ kind, label, plugin, text: text(), time });
    else if (!this.#dropping) {
      const notice = `${quote(plugin)} causes more than ${LINES_PER_SECOND} events, refusals or failures a second. Some are not shown.`;
      this.#add({ kind: 'log', label: 'warn', plugin: 'alcove', text: notice, time });
    }
    this.#dropping = !fits;
  }

  #add(line: DevLine): void {
    if (this.#waiting.push(line) === 1) queueMicrotask(() => this.#flush());
  }

  #flush(): void {
    for (const waiting of this.#waiting.splice(0)) {
      const line = { ...waiting, text: this.reword(waiting.text) };
      if (this.lines.push(line) > KEPT_LINES) this.lines.shift();
      this.#onLine(line);
      // The host's own debug lines are about the machine.
      if (line.kind === 'event' || (line.plugin === 'alcove' && line.label === 'debug')) continue;
      // Every line names its source, so that a plugin cannot write one that seems to be another's.
      const text = line.kind === 'refusal' ? `${line.label}: ${line.text}` : line.text;
      this.#print(text.replace(/^/gm, `[${line.plugin}] `));
    }
  }
}
