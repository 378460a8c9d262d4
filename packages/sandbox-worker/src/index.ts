import type { Sandbox } from '@alcove/protocol';
import { FrameSandbox, type FrameSandboxOptions } from '@alcove/sandbox-iframe/frame-sandbox';

export type WorkerSandboxOptions = FrameSandboxOptions;

/**
 * Runs each plugin in a Web Worker. The worker is started inside a sandboxed frame, because one that the
 * page started would have the page's origin, storage and network.
 *
 * @example
 * new Host({ sandboxes: [workerSandbox({ sandboxUrl: '/sandbox.html' })] });
 */
export function workerSandbox(options: WorkerSandboxOptions = {}): Sandbox {
  return new FrameSandbox('worker', options);
}
