import type { Answer, Message } from './inspected-run.ts';

const SETTING =
  /^(Runtime|Debugger|Profiler|HeapProfiler)\.enable$|^Runtime\.setAsyncCallStackDepth$|^Profiler\.setSamplingInterval$|^Debugger\.set(AsyncCallStackDepth|BlackboxPatterns|BreakpointsActive|PauseOnExceptions|SkipAllPauses)$/;
/** These name no script by its id, so they hold in another isolate. V8 makes their ids from their parameters. */
const BREAKPOINT = /^Debugger\.set(BreakpointByUrl|InstrumentationBreakpoint)$/;

/** The commands with which a debugger has set up an isolate, to be repeated in the plugin's next one. */
export class Settings {
  readonly #commands = new Map<unknown, Message>();

  get commands(): Message[] {
    return [...this.#commands.values()];
  }

  /** Notes a command as it is sent, so that it holds also if that isolate ends before it answers. */
  onCommand(command: Message): void {
    const { method, params } = command;
    if (SETTING.test(method)) this.#commands.set(method, command);
    else if (method === 'Debugger.removeBreakpoint') this.#commands.delete(params?.breakpointId);
    else if (method.endsWith('.disable')) {
      const domain = method.slice(0, -'disable'.length);
      for (const [key, each] of this.#commands)
        if (each.method.startsWith(domain)) this.#commands.delete(key);
    }
  }

  onAnswer(command: Message, { result }: Answer): void {
    if (result && BREAKPOINT.test(command.method)) this.#commands.set(result.breakpointId, command);
  }
}
