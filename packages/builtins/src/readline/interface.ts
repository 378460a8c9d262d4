import { AbortError, checkSignal } from '../argument-checks.ts';
import { dispose } from '../disposal.ts';
import { nodeError, notAvailable } from '../errors.ts';
import events from '../events/index.ts';
import strings from '../string_decoder.ts';

type Emitter = InstanceType<typeof events.EventEmitter>;
type Input = Emitter & { pause(): void; resume(): void };
type Output = { write(text: string): unknown };

export interface Options {
  input: Input;
  output?: Output;
  prompt?: string;
  terminal?: boolean;
  signal?: AbortSignal;
}

const LINE_END = /\r\n|[\n\r\u2028\u2029]/;

/** Reads the lines of a stream. A line feed after a carriage return ends no second line, however late it comes. */
export class Interface extends events.EventEmitter {
  readonly input: Input;
  readonly output: Output | undefined;
  readonly terminal = false;
  closed = false;
  paused = false;
  #prompt: string;
  readonly #decoder = new strings.StringDecoder();
  #unfinished = '';
  #afterReturn = false;
  #answer: ((line: string) => void) | undefined;
  #lines: AsyncIterableIterator<string> | undefined;

  constructor(source: Options | Input, output?: Output) {
    super();
    const options = (source as Options)?.input ? (source as Options) : { input: source as Input, output };
    const { input, signal, terminal, prompt = '> ' }: Options = options;
    if (terminal) throw notAvailable('readline with `terminal: true`');
    if (signal !== undefined) checkSignal(signal, 'options.signal');
    this.input = input;
    this.output = options.output;
    this.#prompt = prompt;
    const listeners = Object.entries({
      data: (chunk: string | Uint8Array) => this.#read(chunk),
      error: (error: unknown) => this.emit('error', error),
      end: () => {
        if (this.#unfinished !== '') this.emit('line', this.#unfinished);
        this.close();
      },
    });
    for (const [name, listener] of listeners) input.on(name, listener);
    const abort = signal && events.addAbortListener(signal, () => this.close());
    this.once('close', () => {
      for (const [name, listener] of listeners) input.removeListener(name, listener);
      abort?.[dispose]();
    });
    input.resume();
  }

  #read(chunk: string | Uint8Array): void {
    const text = this.#decoder.write(chunk);
    if (text === '') return;
    const lines = (this.#afterReturn && text[0] === '\n' ? text.slice(1) : text).split(LINE_END);
    this.#afterReturn = text.endsWith('\r');
    lines[0] = this.#unfinished + lines[0];
    this.#unfinished = lines.pop() as string;
    for (const line of lines) {
      if (this.#answer) this.#answer(line);
      else this.emit('line', line);
    }
  }

  getPrompt(): string {
    return this.#prompt;
  }

  setPrompt(prompt: string): void {
    this.#prompt = prompt;
  }

  prompt(): void {
    this.resume();
    this.output?.write(this.#prompt);
  }

  /** Without a callback it gives a promise, as `readline/promises` does. */
  question(query: string, ...args: unknown[]): Promise<string> | undefined {
    const callback = args.find((arg) => typeof arg === 'function') as ((line: string) => void) | undefined;
    const { signal } = Object(args[0]) as { signal?: AbortSignal };
    if (callback) return void this.#ask(query, signal, callback, () => {});
    return new Promise((resolve, reject) => this.#ask(query, signal, resolve, reject));
  }

  #ask(
    query: string,
    signal: AbortSignal | undefined,
    answer: (line: string) => void,
    fail: (error: Error) => void,
  ): void {
    const giveUp = (): void => fail(new AbortError({ cause: signal?.reason }));
    if (signal?.aborted) return giveUp();
    if (this.closed) throw nodeError(Error, 'ERR_USE_AFTER_CLOSE', 'readline was closed');
    // As in Node, an open question is asked again, and the new one is dropped.
    if (this.#answer) return this.prompt();
    const usualPrompt = this.#prompt;
    const end = (): void => {
      abort?.[dispose]();
      this.#answer = undefined;
      this.#prompt = usualPrompt;
    };
    const abort =
      signal &&
      events.addAbortListener(signal, () => {
        end();
        giveUp();
      });
    this.#answer = (line) => {
      end();
      answer(line);
    };
    this.#prompt = query;
    this.prompt();
  }

  write(text: string | Uint8Array): void {
    this.resume();
    this.#read(text);
  }

  pause(): this {
    if (this.paused) return this;
    this.input.pause();
    this.paused = true;
    this.emit('pause');
    return this;
  }

  resume(): this {
    if (!this.paused) return this;
    this.input.resume();
    this.paused = false;
    this.emit('resume');
    return this;
  }

  close(): void {
    if (this.closed) return;
    this.pause();
    this.closed = true;
    this.emit('close');
  }

  [dispose](): void {
    this.close();
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<string> {
    this.#lines ??= firstArguments(events.on(this, 'line', { close: ['close'], highWaterMark: 1024 }));
    return this.#lines;
  }
}

async function* firstArguments(calls: AsyncIterable<unknown[]>): AsyncGenerator<string> {
  for await (const [line] of calls) yield line as string;
}

export const createInterface = (...args: ConstructorParameters<typeof Interface>): Interface =>
  new Interface(...args);
