import { isAbsolute } from 'node:path';
import { type OptionKeys, refuseSlips, refuseUnknown, type Sandbox } from '@alcove/protocol';
import { DebuggingSandbox } from './inspect/debugging-sandbox.ts';
import { DEFAULTS, RunnerPool } from './pool.ts';

export interface NodeSandboxOptions {
  /**
   * `shared`, the default, puts many plugins' isolates in one runner process. `process` gives each plugin
   * a runner of its own, which costs more memory and start time.
   */
  isolation?: 'shared' | 'process';
  /** How many isolates share a runner at most. The default is 250. */
  pluginsPerRunner?: number;
  /**
   * A runner takes no new plugins at three fifths of this. Past it, the runner ends its largest plugin, whatever
   * the plugins' own limits add up to. The default is 4096.
   */
  runnerMemoryMb?: number;
  /**
   * Whether runners start inside bubblewrap, on Linux: with no network, no other processes, and only their own files,
   * read-only. Where that does not work, as on macOS and Windows, `auto`, the default, goes without it, and `require`
   * fails each plugin's start with `LOAD_FAILED`. A plugin's `stats.wall` says which it has.
   */
  wall?: 'auto' | 'require' | 'off';
  /**
   * The absolute path of the Node 24 or 26 that runners start from. It may be a version manager's shim. The default is the
   * host's own executable if that fits, then the application's `node` package, then the first on `PATH` that fits. If none
   * does, each plugin's start fails with `LOAD_FAILED`, which says what to install.
   */
  node?: string | undefined;
  /**
   * For development, with runners on Node 24. Serves `/json/list` and the DevTools protocol on 127.0.0.1, with one target
   * for each plugin. Port 0 takes a free one, which the host's log names. Each plugin then has a runner of its own, and no
   * deadline in the process runs while a plugin is paused. Whoever can connect can run code as any of the plugins.
   */
  inspect?: { port: number } | undefined;
}

const KEYS: OptionKeys<NodeSandboxOptions> = {
  isolation: /^isolat/i,
  pluginsPerRunner: /per_?(runner|process)/i,
  runnerMemoryMb: /memory/i,
  wall: /^(wall|bubblewrap|bwrap)/i,
  // So that it has no slips: an application may pass a `mode` or a `code` of its own.
  node: 'required',
  inspect: true,
};

/**
 * Runs each plugin in an isolated-vm isolate, inside runner processes that the host supervises.
 *
 * @example
 * new Host({ sandboxes: [nodeSandbox({ isolation: 'process' })] });
 */
export function nodeSandbox(options: NodeSandboxOptions = {}): Sandbox {
  refuseSlips(options, '`nodeSandbox`', KEYS);
  const {
    isolation = DEFAULTS.isolation,
    pluginsPerRunner = DEFAULTS.pluginsPerRunner,
    runnerMemoryMb = DEFAULTS.runnerMemoryMb,
    wall = DEFAULTS.wall,
    node,
  } = options;
  if (isolation !== 'shared' && isolation !== 'process') {
    throw new TypeError(`\`isolation\` must be 'shared' or 'process', not ${JSON.stringify(isolation)}.`);
  }
  if (!(pluginsPerRunner >= 1 && runnerMemoryMb > 0)) {
    throw new TypeError('`pluginsPerRunner` and `runnerMemoryMb` must be positive numbers.');
  }
  if (wall !== 'auto' && wall !== 'require' && wall !== 'off') {
    throw new TypeError(`\`wall\` must be 'auto', 'require' or 'off', not ${JSON.stringify(wall)}.`);
  }
  if (node !== undefined && !(typeof node === 'string' && isAbsolute(node))) {
    const given = typeof node === 'string' ? JSON.stringify(node) : `a value of type ${typeof node}`;
    throw new TypeError(`\`node\` must be the absolute path of Node's executable, not ${given}.`);
  }
  const pool = { isolation, pluginsPerRunner, runnerMemoryMb, wall, node };
  if (!options.inspect) return new RunnerPool(pool);
  const { port } = options.inspect;
  if (!Number.isInteger(port) || port < 0 || port > 65535)
    throw new TypeError(
      '`inspect` must be an object with a `port` from 0 to 65535, such as `{ port: 9229 }`.',
    );
  refuseUnknown(options.inspect, '`inspect`', { port: true });
  return new DebuggingSandbox(pool, port);
}
