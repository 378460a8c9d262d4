import type { SandboxHandle, SandboxSpec } from '@alcove/protocol';
import { RunnerProcess } from '../runner-process.ts';
import type { Wall } from '../wall/wall.ts';

export type Fields = Record<string, unknown>;

/** A command or an event of the DevTools protocol. */
export interface Message {
  method: string;
  params?: Fields | undefined;
}

export interface Answer {
  result?: Fields;
  error?: unknown;
}

/** The name of a context that isolated-vm makes for itself, beside the plugin's. */
const UNUSED_CONTEXT = 'default';
const ENDED: Answer = { error: { code: -32000, message: 'The sandbox has ended.' } };

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The object that `text` is the JSON of, if it is. */
export function parseObject(text: string): Fields | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isFields(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/**
 * One isolate with an inspector, in a runner of its own. An inspector can stop a thread for as long as it likes, and ending a
 * paused isolate can crash its process. So no neighbour is there, and the process is what ends.
 */
export class InspectedRun {
  readonly handle: SandboxHandle;
  /** Resolves when the isolate has the plugin's context, or has ended. */
  readonly ready: Promise<void>;
  contextId: unknown;
  onEvent: ((event: Message) => void) | undefined;
  readonly #runner: RunnerProcess;
  readonly #asked = new Map<number, (answer: Answer) => void>();
  #lastId = 0;
  #over = false;

  /** It throws if no runner can be started. */
  constructor(spec: SandboxSpec, capMb: number, node: string | undefined, wall: Wall) {
    const ignore = (): void => {};
    this.#runner = new RunnerProcess(capMb, node, wall, {
      onInspector: (text) => this.#receive(text),
      onExit: () => this.#endAsking(),
      onEmpty: ignore,
      onLoad: ignore,
      onSuspect: ignore,
      onTurnedOff: ignore,
    });
    this.handle = this.#runner.start(spec, ignore);
    this.ready = this.#findContext();
  }

  /** `onAnswer` is called once, in the order of answers and events. */
  send({ method, params }: Message, onAnswer: (answer: Answer) => void): void {
    if (this.#over) return onAnswer(ENDED);
    this.#asked.set(++this.#lastId, onAnswer);
    this.#runner.tellInspector(JSON.stringify({ id: this.#lastId, method, params }));
  }

  ask(method: string, params?: Fields): Promise<Answer> {
    return new Promise((resolve) => this.send({ method, params }, resolve));
  }

  /** Ends the process. Until then the inspector answers, also after the sandbox has been stopped or has ended. */
  async kill(): Promise<void> {
    this.#endAsking();
    await this.#runner.kill();
  }

  async #findContext(): Promise<void> {
    this.onEvent = ({ method, params }) => {
      const context = method === 'Runtime.executionContextCreated' ? params?.context : undefined;
      if (isFields(context) && context.name !== UNUSED_CONTEXT) this.contextId = context.id;
    };
    await this.ask('Runtime.enable');
    this.onEvent = undefined;
    await this.ask('Runtime.disable');
  }

  #receive(text: string): void {
    const { id, method, params, ...answer } = parseObject(text) ?? {};
    if (this.#over) return;
    if (typeof method === 'string') return this.onEvent?.({ method, params: isFields(params) ? params : {} });
    const onAnswer = this.#asked.get(id as number);
    this.#asked.delete(id as number);
    onAnswer?.(answer);
  }

  #endAsking(): void {
    this.#over = true;
    for (const onAnswer of this.#asked.values()) onAnswer(ENDED);
    this.#asked.clear();
  }
}
