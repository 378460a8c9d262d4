import {
  AlcoveError,
  endings,
  type Greeting,
  type GuestSetup,
  type Instances,
  type ModuleGraph,
  mayAllowAny,
  type Sandbox,
  type SandboxHandle,
  type SandboxSpec,
} from '@alcove/protocol';
import { maxPacketBytes } from '@alcove/rpc';
import type { Version } from '../catalog/version.ts';
import type { UsageMeter } from '../diagnostics/usage.ts';
import type { HostOptions } from '../options.ts';

export interface SandboxStart
  extends Pick<SandboxSpec, 'identity' | 'owner' | 'tenant' | 'entry' | 'onPacket' | 'onEnd'> {
  version: Version;
  instances: Instances | undefined;
  stacks: boolean | undefined;
  cpu: {
    charge(ms: number, limitMs: number, now: number): boolean;
    waitMs(limitMs: number, now: number): number;
  };
  meter: UsageMeter;
  /** The URLs of the modules that this sandbox has been given. */
  delivered: Set<string>;
}

/** Starts a sandbox for one version of a plugin, answers its imports, and sends the greeting. */
export function startSandbox(
  sandbox: Sandbox,
  { version, instances, stacks, cpu, meter, delivered, ...spec }: SandboxStart,
): SandboxHandle {
  const { manifest, code, permissions, limits } = version;
  const { busyMs, memoryMb, pendingCalls, messageBytes, cpuMsPerMinute } = limits;
  const { messageDepth, callMs, references, registrations, logLinesPerSecond } = limits;
  const plugin = manifest.name;
  const waitMs = cpu.waitMs(cpuMsPerMinute, performance.now());
  if (waitMs > 0) throw endings.cpu(plugin, cpuMsPerMinute, waitMs);
  const onCpu = (ms: number, running: boolean): void => {
    meter.add('cpuMs', ms);
    if (cpuMsPerMinute === Infinity) return;
    const overrun = cpu.charge(ms, cpuMsPerMinute, performance.now());
    if (!overrun || !running) return;
    handle.stop();
    spec.onEnd(endings.cpu(plugin, cpuMsPerMinute, cpu.waitMs(cpuMsPerMinute, performance.now())));
  };
  let importing = 0;
  const importModule = async (specifier: string, referrer: string): Promise<ModuleGraph> => {
    try {
      if (++importing > pendingCalls) {
        throw new AlcoveError(
          'LIMIT_EXCEEDED',
          `More than \`limits.pendingCalls\` (${pendingCalls}) imports are under way.`,
        );
      }
      return await code.graph(specifier, referrer, permissions, delivered);
    } finally {
      importing--;
    }
  };
  const greeting = JSON.stringify({
    plugin,
    entryFile: code.entryUrl,
    folderUrl: code.folderUrl,
    stacks: !!stacks,
    instances,
    limits: {
      callMs,
      pendingCalls,
      messageBytes,
      messageDepth,
      references,
      registrations,
      logLinesPerSecond,
    },
  } satisfies Greeting);
  const handle = sandbox.start({
    ...spec,
    plugin,
    greeting,
    mayAddViews: mayAllowAny(permissions.rules.views),
    snippet: version.snippet,
    limits: { busyMs, memoryMb, pendingCalls, maxPacketBytes: maxPacketBytes(messageBytes) },
    importModule,
    withSourceMaps: (graph) => code.withSourceMaps(graph),
    onCpu,
    readEntry: (path) => code.entryAt(path, permissions, Math.min(messageBytes, memoryMb * 2 ** 20)),
  });
  handle.send({ text: greeting, blobs: [] });
  return handle;
}

/** What a guest needs to load a version. Of `env` it gets what the version is granted. */
export function guestSetup(
  { manifest, permissions }: Version,
  entry: string,
  config: Record<string, unknown>,
  env: HostOptions['env'] = {},
): GuestSetup {
  return {
    entry,
    manifest,
    config,
    env: Object.fromEntries(Object.entries(env).filter(([key]) => permissions.allows('env', key))),
    capabilities: permissions.granted,
    rules: permissions.rules,
  };
}
