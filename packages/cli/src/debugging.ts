import { quote } from '@alcove/protocol';
import { DebuggingSandbox } from '@alcove/sandbox-node/inspect/debugging-sandbox';
import { DEFAULTS } from '@alcove/sandbox-node/pool';
import { Option } from 'commander';
import { parsePort } from './address.ts';

export interface InspectOptions {
  inspect?: boolean;
  inspectPort?: number;
}

/** Where debuggers look for Node. */
const DEFAULT_PORT = 9229;

export function inspectOption(description: string): Option {
  return new Option('--inspect', `${description}, such as Chrome's DevTools or VS Code`);
}

/** An option of its own, so that `--inspect` does not take the argument after it. */
export function inspectPortOption(): Option {
  return new Option(
    '--inspect-port <port>',
    `its port on 127.0.0.1, or 0 for a free one (default: ${DEFAULT_PORT})`,
  )
    .argParser(parsePort)
    .implies({ inspect: true });
}

/** What `--inspect` adds to a command. Disposing of it lets a paused plugin go on, so that its host can shut down. */
export class Debugging {
  readonly sandbox: DebuggingSandbox;
  readonly #port: number;
  readonly #announced = new Set<string>();

  constructor(sandbox: DebuggingSandbox, port: number) {
    this.sandbox = sandbox;
    this.#port = port;
  }

  /** A debugger can then attach to these plugins, also before they start. */
  announce(plugins: string[]): void {
    for (const plugin of plugins) {
      const path = this.sandbox.list(plugin);
      if (!this.#announced.has(plugin))
        console.error(`alcove: Debug ${quote(plugin)} at ws://127.0.0.1:${this.#port}/${path}`);
      this.#announced.add(plugin);
    }
  }

  async waitForDebugger(): Promise<void> {
    console.error('alcove: Waiting for a debugger. Open chrome://inspect, or attach from an editor.');
    // Nothing else keeps the process alive yet.
    const alive = setInterval(() => {}, 2 ** 30);
    await this.sandbox.firstDebugger;
    clearInterval(alive);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.sandbox.close();
  }
}

/** It rejects if the port is taken, or this Node cannot debug. */
export async function debuggingOf({
  inspect,
  inspectPort = DEFAULT_PORT,
}: InspectOptions): Promise<Debugging | undefined> {
  if (!inspect) return undefined;
  const sandbox = new DebuggingSandbox(DEFAULTS, inspectPort);
  return new Debugging(sandbox, await sandbox.listen());
}
