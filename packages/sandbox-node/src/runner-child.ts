import type { ChildProcess } from 'node:child_process';
import { Socket } from 'node:net';
import { GROUP_SIGNALS } from './signals.ts';
import { type RunnerCommand, spawnRunner } from './spawn.ts';
import { isShortage, startFailure, threadShortage } from './start-failure.ts';
import { killInsideWall, signalOfExitCode } from './wall/processes.ts';

export interface ChildExit {
  why: string;
  /** Set if the cause has nothing to do with the command: a signal to the whole group, or a shortage. */
  cause?: 'signal' | 'shortage' | undefined;
}

/** One operating system process that runs a runner, or bubblewrap with a runner in it, and its pipes. */
export class RunnerChild {
  readonly walled: boolean;
  readonly orders: Socket;
  readonly exited: Promise<ChildExit>;
  readonly #process: ChildProcess;
  readonly #pipes: Socket[];
  #stderr = '';
  #heard = false;

  constructor(command: RunnerCommand, walled: boolean, onData: (chunk: Buffer) => void) {
    const child = spawnRunner(command);
    this.#process = child;
    this.walled = walled;
    // With no descriptors left there are no pipes. Unconnected sockets stand in until `error` is emitted.
    const pipe = (fd: number): Socket =>
      ((child.stdio?.[fd] ?? new Socket()) as Socket).on('error', () => {});
    const [orders, stderr, reports] = [pipe(0), pipe(2), pipe(3)];
    this.orders = orders;
    this.#pipes = [orders, stderr, reports];
    reports.on('data', (chunk: Buffer) => {
      this.#heard = true;
      onData(chunk);
    });
    stderr.setEncoding('utf8').on('data', (text: string) => {
      this.#stderr = (this.#stderr + text).slice(0, 2000);
    });
    this.exited = new Promise((resolve) => {
      child.on('error', (error) =>
        resolve({ why: startFailure(error), cause: isShortage(error) ? 'shortage' : undefined }),
      );
      child.on('close', (code, signal) =>
        resolve(this.#exitOf(code, signal ?? (walled ? signalOfExitCode(code) : null))),
      );
    });
  }

  /** Whether it keeps the host's process alive. */
  holdHost(hold: boolean): void {
    // Under Bun, the stream to a child's input has neither method, and keeps no process alive.
    for (const handle of [this.#process, ...this.#pipes]) handle[hold ? 'ref' : 'unref']?.();
  }

  kill(): void {
    // Until Node reports that a process could not be started, it would pass the signal on with no valid id.
    if (this.#process.pid === undefined) return;
    if (this.walled) killInsideWall(this.#process);
    else this.#process.kill('SIGKILL');
  }

  /** Kills it, and hears no more from it. */
  abandon(): void {
    this.holdHost(true);
    this.kill();
    for (const pipe of this.#pipes) pipe.destroy();
  }

  #exitOf(code: number | null, signal: NodeJS.Signals | null): ChildExit {
    const shortage = threadShortage(this.#stderr);
    if (shortage) return { why: shortage, cause: 'shortage' };
    const how = signal ? `got ${signal}` : `exited with ${code}`;
    const printed = this.#heard ? '' : `. ${this.#stderr.trim()}`.trim();
    const cause = signal && GROUP_SIGNALS.includes(signal) ? 'signal' : undefined;
    return { why: `its runner process ${how}${printed}`, cause };
  }
}
