import { type LogLevel, SNIPPET_NAME } from '@alcove/protocol';
import type { LogEntry, Logs } from '../diagnostics/logs.ts';

export const MAX_ENTRIES = 10_000;
const MAX_CHARACTERS = 1_000_000;

/** Keeps what a snippet logs, for its caller. The host's feed gets each entry too, and its `logger` does not. */
export class SnippetLog {
  readonly entries: LogEntry[] = [];
  readonly #logs: Logs;
  readonly #callId: string;
  #characters = 0;
  #full = false;

  constructor(logs: Logs, callId: string) {
    this.#logs = logs;
    this.#callId = callId;
  }

  write(level: LogLevel, text: string): void {
    if (this.#full) return;
    this.#characters += text.length;
    this.#full = this.#characters > MAX_CHARACTERS || this.entries.length >= MAX_ENTRIES;
    const notice = `The rest of the log was dropped: it is kept up to ${MAX_ENTRIES} entries and ${MAX_CHARACTERS} characters.`;
    const [shownLevel, shown] = this.#full ? (['warn', notice] as const) : [level, text];
    this.entries.push(this.#logs.publish(shownLevel, shown, SNIPPET_NAME, this.#callId));
  }
}
