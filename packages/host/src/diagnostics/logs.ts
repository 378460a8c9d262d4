import {
  AlcoveError,
  LogBudget,
  type LogLevel,
  MAX_LOG_LENGTH,
  messageOf,
  printable,
} from '@alcove/protocol';
import { type FeedHost, HostFeed } from './host-feed.ts';

/** Anything shaped like `console`. It gets one string a call. */
export type Logger = { [Level in LogLevel | 'log']?: (message: string) => void };

export interface LogEntry {
  level: LogLevel;
  /** Free of terminal control characters. */
  message: string;
  /** Absent for the host's own messages. */
  plugin?: string;
  /** The id of the child host, if it comes from one. */
  tenant?: string;
  /** The call that it was written for, where that is known. */
  callId?: string;
  /** Milliseconds since 1970. */
  time: number;
}

export const LOG_LEVELS: readonly LogLevel[] = ['debug', 'info', 'warn', 'error'];

/** One host's log. */
export class Logs {
  readonly feed: HostFeed<LogEntry>;
  /** The host's option `stacks`. */
  stacks: boolean | undefined;
  readonly #logger: Logger;
  readonly #least: number;
  readonly #tenant: string | undefined;

  constructor(logger: Logger, level: LogLevel | 'silent', host: FeedHost, parent?: Logs) {
    this.feed = new HostFeed(host, parent?.feed, (error) =>
      this.#print('error', '[alcove]', `A log listener failed: ${messageOf(error)}`),
    );
    this.#logger = logger;
    this.#least = level === 'silent' ? Infinity : LOG_LEVELS.indexOf(level);
    this.#tenant = host.id;
  }

  write(level: LogLevel, text: string, plugin?: string, callId?: string): void {
    const { message } = this.feed.active
      ? this.publish(level, text, plugin, callId)
      : { message: printable(text) };
    const tenant = this.#tenant;
    this.#print(
      level,
      `[${tenant === undefined ? '' : `${printable(tenant)}/`}${plugin ?? 'alcove'}]`,
      message,
    );
  }

  /** An error's message, to end a line with. With `stacks`, the plugin's frames follow it. */
  describe(error: unknown): string {
    const own = error instanceof AlcoveError ? error.cause : error;
    const fromPlugin = own instanceof Error && 'plugin' in own && !(own instanceof AlcoveError);
    const frames = this.stacks && fromPlugin && own.stack?.match(/\n {4}at .*/g);
    return messageOf(error) + (frames ? frames.join('') : '');
  }

  /** Makes an entry, and gives it to the feed but not to the logger. */
  publish(level: LogLevel, text: string, plugin?: string, callId?: string): LogEntry {
    const tenant = this.#tenant;
    const entry = {
      level,
      message: printable(text),
      time: Date.now(),
      ...(plugin !== undefined && { plugin }),
      ...(tenant !== undefined && { tenant }),
      ...(callId !== undefined && { callId }),
    };
    this.feed.publish(entry);
    return entry;
  }

  #print(level: LogLevel, scope: string, message: string): void {
    if (LOG_LEVELS.indexOf(level) < this.#least) return;
    try {
      // Every line names its source, so that a plugin cannot write a line that seems to be another's.
      (this.#logger[level] ?? this.#logger.log)?.call(
        this.#logger,
        `${scope} ${message.replaceAll('\n', `\n${scope} `)}`,
      );
    } catch {
      // There is nowhere left to report a logger that throws.
    }
  }
}

/** One plugin's share of the log, held to `logLinesPerSecond`. */
export class PluginLog {
  dropped = 0;
  readonly #logs: Pick<Logs, 'write'>;
  readonly #plugin: string;
  #budget: LogBudget;
  #noticeAt = 0;

  constructor(logs: Pick<Logs, 'write'>, plugin: string, linesPerSecond: number) {
    this.#logs = logs;
    this.#plugin = plugin;
    this.#budget = new LogBudget(linesPerSecond);
  }

  setLimit(linesPerSecond: number): void {
    this.#budget = new LogBudget(linesPerSecond);
  }

  write(level: LogLevel, text: string, callId?: string): void {
    const lines = (text.length > MAX_LOG_LENGTH ? `${text.slice(0, MAX_LOG_LENGTH)}…` : text).split('\n');
    const allowed = this.#budget.take(lines.length);
    if (allowed > 0) this.#logs.write(level, lines.slice(0, allowed).join('\n'), this.#plugin, callId);
    if (allowed < lines.length) this.drop(lines.length - allowed);
  }

  /** For a failed call into the plugin that the application has not handled. */
  unhandled(reason: unknown): void {
    const { stack } =
      reason instanceof Error && !(reason instanceof AlcoveError) ? reason : { stack: undefined };
    this.write(
      'error',
      `A call to one of its functions failed, and nothing handled that: ${stack ?? messageOf(reason)}`,
    );
  }

  drop(lines: number): void {
    this.dropped += lines;
    if (Math.abs(Date.now() - this.#noticeAt) < 1000) return;
    this.#noticeAt = Date.now();
    this.#logs.write(
      'warn',
      `Log lines were dropped, ${this.dropped} so far: see \`limits.logLinesPerSecond\`.`,
      this.#plugin,
    );
  }
}
