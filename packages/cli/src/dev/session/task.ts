import { describeFailure } from '../../output.ts';
import { textOf } from './value-text.ts';

/** The most characters that are shown of one result. */
const MOST_SHOWN = 100_000;

/** An action that is under way. */
export interface Task {
  /** Resolves when all of the result has been written. If the action fails, it resolves to the text that says why. */
  done: Promise<string | undefined>;
  /** Cancels the call. */
  stop(): void;
  /** Lets the call go on, but reads no more of its result. */
  leave(): void;
}

export type Write = (text: string) => void;

/** A result that is shown as it is, and not as JSON. */
export class Report {
  readonly text: string;
  readonly failed: boolean;

  constructor(text: string, failed = false) {
    this.text = text;
    this.failed = failed;
  }
}

/** A stream is read through its reader, because ending its iterator would wait for the next item. */
async function readEach(source: object, ended: AbortSignal, take: (item: unknown) => void): Promise<void> {
  const reader = source instanceof ReadableStream ? source.getReader() : undefined;
  const iterator = reader ? undefined : (source as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  const cancel = (): void => void (reader?.cancel() ?? iterator?.return?.())?.catch(() => {});
  if (ended.aborted) return cancel();
  ended.addEventListener('abort', cancel);
  for (;;) {
    const next = await (reader?.read() ?? iterator?.next());
    if (!next || next.done || ended.aborted) return;
    take(next.value);
  }
}

/** Bytes are shown as text for as long as they are UTF-8. */
async function writeStream(source: object, ended: AbortSignal, write: Write): Promise<void> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  let isText = true;
  await readEach(source, ended, (item) => {
    if (!(item instanceof Uint8Array)) return write(`${textOf(item)}\n`);
    try {
      if (isText) return write(decoder.decode(item, { stream: true }));
    } catch {
      isText = false;
    }
    write(`[${item.length} bytes that are not text]\n`);
  });
}

async function writeResult(result: unknown, ended: AbortSignal, write: Write): Promise<void> {
  if (result instanceof Response) {
    const headers = [...result.headers].map(([name, value]) => `${name}: ${value}\n`).join('');
    write(`${`${result.status} ${result.statusText}`.trim()}\n${headers}\n`);
    if (result.body) await writeStream(result.body, ended, write);
  } else if (result instanceof ReadableStream || Symbol.asyncIterator in Object(result))
    await writeStream(result as object, ended, write);
  else write(textOf(result));
}

/** Runs `work`, and writes its result piece by piece, as a stream or a body comes. */
export function startTask(work: (signal: AbortSignal) => Promise<unknown>, write: Write): Task {
  const [call, reading] = [new AbortController(), new AbortController()];
  let room = MOST_SHOWN;
  const writeSome = (text: string): void => {
    if (reading.signal.aborted) return;
    write(text.slice(0, room));
    room -= text.length;
    if (room >= 0) return;
    write(`\n… Only the first ${MOST_SHOWN.toLocaleString('en')} characters are shown.`);
    reading.abort();
  };
  const run = async (): Promise<string | undefined> => {
    const result = await work(call.signal);
    if (!(result instanceof Report)) await writeResult(result, reading.signal, writeSome);
    else if (result.failed) return result.text;
    else writeSome(result.text);
    return undefined;
  };
  // An iterator that is waiting for its next item cannot be interrupted.
  const left = new Promise<undefined>((resolve) =>
    reading.signal.addEventListener('abort', () => resolve(undefined)),
  );
  return {
    done: Promise.race([run().catch(describeFailure), left]),
    stop() {
      reading.abort();
      call.abort();
    },
    leave: () => reading.abort(),
  };
}
