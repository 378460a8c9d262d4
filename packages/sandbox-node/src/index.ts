import type { Sandbox } from '@alcove/protocol';
import { RunnerPool } from './pool.ts';

export interface NodeSandboxOptions {
  /**
   * `shared`, the default, puts many plugins' isolates in one runner process. `process` gives each plugin
   * a runner of its own, which costs more memory and start time.
   */
  isolation?: 'shared' | 'process';
  /** How many isolates share a runner. The default is 250. */
  pluginsPerRunner?: number;
  /** A runner that grows past this is ended, whatever its plugins' own limits add up to. The default is 4096. */
  runnerMemoryMb?: number;
}

/**
 * Runs each plugin in an isolated-vm isolate, inside runner processes that the host supervises.
 *
 * @example
 * new Host({ sandboxes: [nodeSandbox({ isolation: 'process' })] });
 */
export function nodeSandbox(options: NodeSandboxOptions = {}): Sandbox {
  const { isolation = 'shared', pluginsPerRunner = 250, runnerMemoryMb = 4096 } = options;
  if (isolation !== 'shared' && isolation !== 'process') {
    throw new TypeError(`\`isolation\` must be 'shared' or 'process', not ${JSON.stringify(isolation)}.`);
  }
  if (!(pluginsPerRunner >= 1 && runnerMemoryMb > 0)) {
    throw new TypeError('`pluginsPerRunner` and `runnerMemoryMb` must be positive numbers.');
  }
  return new RunnerPool({ isolation, pluginsPerRunner, runnerMemoryMb });
}
