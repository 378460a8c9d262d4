import { pauseDeadlines } from '@alcove/protocol';
import { Ids } from './ids.ts';
import {
  type Answer,
  type Fields,
  type InspectedRun,
  isFields,
  type Message,
  parseObject,
} from './inspected-run.ts';
import { ScriptVersions } from './script-versions.ts';
import { Settings } from './settings.ts';

/** A debugger's connection. */
export interface Socket {
  send(text: string): void;
  close(reason: string): void;
}

/**
 * A debugger places its breakpoints anew when it has read a module's source map, and the protocol has no message for the
 * end of that. Nor has it one for the end of a step that leaves the plugin's code. So both are taken to be over after this much silence.
 */
const SILENCE_MS = 300;
/** Stepping goes past Alcove's own code. */
const OWN_CODE = '^alcove:';

/** One debugger. It can be moved from one isolate to another, which looks to it as a page's reload does. */
export class Client {
  run: InspectedRun | undefined;
  readonly socket: Socket;
  readonly #title: string;
  readonly #onReady: () => void;
  readonly #settings = new Settings();
  readonly #versions = new ScriptVersions();
  #isolates = 0;
  #ids = new Ids(0, undefined);
  #paused = false;
  #silence: ReturnType<typeof setTimeout> | undefined;
  #onSilence: (() => void)[] = [];

  /** `onReady` is called when the debugger says that it has set itself up. */
  constructor(socket: Socket, title: string, onReady: () => void) {
    this.socket = socket;
    this.#title = title;
    this.#onReady = onReady;
  }

  /** Resolves when the isolate is not paused, and the debugger seems to be doing nothing. */
  async whenIdle(): Promise<void> {
    if (this.#silence) await new Promise<void>((resolve) => this.#onSilence.push(resolve));
  }

  /** Leaves its isolate, which goes on if it was paused, and sets up `run` in the same way. */
  async moveTo(run: InspectedRun | undefined): Promise<void> {
    const left = this.run;
    this.run = run;
    if (left) {
      left.onEvent = undefined;
      for (const domain of ['Debugger', 'Profiler', 'HeapProfiler', 'Runtime']) left.ask(`${domain}.disable`);
      if (this.#paused) this.#onEvent({ method: 'Debugger.resumed', params: {} });
      this.#tell({ method: 'Runtime.executionContextsCleared', params: {} });
    }
    if (!run) return;
    this.#ids = new Ids(this.#isolates++, run.contextId);
    run.onEvent = (event) => this.#onEvent(event);
    await Promise.all(this.#settings.commands.map(({ method, params }) => run.ask(method, params)));
    this.#noteActivity();
  }

  receive(text: string): void {
    const { id, method, params } = parseObject(text) ?? {};
    if (!Number.isInteger(id) || typeof method !== 'string')
      return this.#tell({ id, error: { code: -32600, message: 'A command needs an `id` and a `method`.' } });
    const fields = isFields(params) ? params : {};
    const onAnswer = (answer: Answer): void => this.#tell({ id, ...answer });
    if (method === 'Debugger.setBreakpointByUrl') this.#setBreakpoint(fields, onAnswer);
    else this.#send({ method, params: fields }, onAnswer);
    if (method === 'Debugger.enable') this.#send({ method: 'Debugger.setBlackboxPatterns' });
    if (method === 'Runtime.runIfWaitingForDebugger') this.#onReady();
  }

  #setBreakpoint(given: Fields, onAnswer: (answer: Answer) => void): void {
    const { params, outdated, onSet } = this.#versions.forIsolate(given);
    for (const breakpointId of outdated)
      this.#send({ method: 'Debugger.removeBreakpoint', params: { breakpointId } });
    this.#send({ method: 'Debugger.setBreakpointByUrl', params }, (answer) => {
      if (answer.result) onSet(answer.result.breakpointId);
      onAnswer(answer);
    });
  }

  #send(given: Message, onAnswer?: (answer: Answer) => void): void {
    const command = { method: given.method, params: this.#completed(given) };
    const isDebugger = command.method.startsWith('Debugger.');
    this.#settings.onCommand(command);
    if (isDebugger) this.#noteActivity();
    this.run?.send(command, (answer) => {
      this.#settings.onAnswer(command, answer);
      if (isDebugger) this.#noteActivity();
      onAnswer?.(answer);
    });
  }

  #completed({ method, params = {} }: Message): Fields {
    if (method === 'Debugger.setBlackboxPatterns')
      return { ...params, patterns: [params.patterns ?? [], OWN_CODE].flat() };
    return this.#ids.forIsolate(method, params);
  }

  #onEvent(event: Message): void {
    const { method, params } = event;
    if (method === 'Runtime.executionContextCreated' && isFields(params?.context)) {
      if (params.context.id !== this.run?.contextId) return;
      Object.assign(params.context, {
        id: this.#ids.context,
        name: this.#title,
        auxData: { isDefault: true },
      });
    }
    if (method === 'Debugger.scriptParsed' && params) params.url = this.#versions.urlOf(params);
    if (method === 'Debugger.paused' || method === 'Debugger.resumed') {
      this.#paused = method === 'Debugger.paused';
      pauseDeadlines(this, this.#paused ? 0 : Infinity);
    }
    if (method.startsWith('Debugger.')) this.#noteActivity();
    this.#tell(event);
  }

  #noteActivity(): void {
    clearTimeout(this.#silence);
    this.#silence = setTimeout(() => {
      if (this.#paused) return;
      this.#silence = undefined;
      for (const resolve of this.#onSilence.splice(0)) resolve();
    }, SILENCE_MS);
  }

  #tell(message: object): void {
    this.socket.send(this.#ids.forDebugger(message));
  }
}
