import {
  type AlcoveError,
  endings,
  type ModuleGraph,
  type Packet,
  type Sandbox,
  type SandboxHandle,
  type SandboxLog,
  type SandboxSpec,
} from '@alcove/protocol';
import { chooseNode } from '../node/choose.ts';
import { type PoolOptions, RunnerPool } from '../pool.ts';
import { startFailure } from '../start-failure.ts';
import { Wall } from '../wall/wall.ts';
import { InspectedRun } from './inspected-run.ts';

/** What is done with one plugin's inspector. */
export interface Inspection {
  /** The plugin's code runs once this has resolved. */
  begin(run: InspectedRun): Promise<void>;
  /** The sandbox has ended. Its process ends once this has resolved. */
  end(run: InspectedRun): Promise<void>;
  /** Told of the modules that the sandbox is given, with their source maps. */
  onModules?(graph: ModuleGraph): void;
}

/** Runs each plugin in an isolate with an inspector. Snippets run as they do in any `nodeSandbox`. */
export abstract class InspectingSandbox implements Sandbox {
  readonly name = 'isolate';
  readonly dom = false;
  protected readonly options: PoolOptions;
  readonly #snippets: RunnerPool;
  readonly #wall: Wall;
  readonly #hosts = new Set<{ log: SandboxLog | undefined }>();
  readonly #ending = new Set<Promise<void>>();
  #releaseSnippets: (() => Promise<void>) | undefined;

  constructor(options: PoolOptions) {
    this.options = { ...options, node: chooseNode(options.node, 'inspect').facts.execPath };
    this.#snippets = new RunnerPool(options);
    this.#wall = new Wall(options.wall, (message) => this.log(message));
  }

  /** If it rejects, the plugin does not start. */
  protected abstract inspectionOf(spec: SandboxSpec): Promise<Inspection>;

  /** A first host has retained it. */
  protected onFirstHost(): void {}

  /** The last host has given it back. */
  protected async onLastHost(): Promise<void> {}

  retain(log?: SandboxLog): () => Promise<void> {
    const host = { log };
    if (this.#hosts.add(host).size === 1) this.onFirstHost();
    return async () => {
      if (!this.#hosts.delete(host) || this.#hosts.size > 0) return;
      const releaseSnippets = this.#releaseSnippets;
      this.#releaseSnippets = undefined;
      await Promise.all([this.onLastHost(), releaseSnippets?.(), ...this.#ending]);
    };
  }

  start(spec: SandboxSpec): SandboxHandle {
    if (!spec.snippet) return this.#startPlugin(spec);
    this.#releaseSnippets ??= this.#snippets.retain((...line) => this.log(...line));
    return this.#snippets.start(spec);
  }

  protected log(...line: Parameters<SandboxLog>): void {
    [...this.#hosts].find(({ log }) => log)?.log?.(...line);
  }

  protected newRun(spec: SandboxSpec): InspectedRun {
    return new InspectedRun(spec, this.options.runnerMemoryMb, this.options.node, this.#wall);
  }

  #startPlugin(spec: SandboxSpec): SandboxHandle {
    const [queued, cpuReported] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
    let started: { run: InspectedRun; inspection: Inspection } | undefined;
    /** The packets that wait for the inspection to begin. The first of them makes the guest run the plugin's code. */
    let held: Packet[] | undefined = [];
    let stopped: Promise<void> | undefined;

    const endProcess = async (): Promise<void> => {
      if (started) {
        const { run, inspection } = started;
        await run.handle.stop();
        await Promise.all([inspection.end(run), run.handle.cpuReported]);
        await run.kill();
      }
      cpuReported.resolve();
    };
    const stop = (): Promise<void> => {
      if (stopped) return stopped;
      const ending: Promise<void> = endProcess().finally(() => this.#ending.delete(ending));
      this.#ending.add(ending);
      stopped = ending;
      return ending;
    };
    const onEnd = (error: AlcoveError, blameless?: boolean): void => {
      if (stopped) return;
      stop();
      spec.onEnd(error, blameless);
    };
    const begin = async (): Promise<void> => {
      const inspection = await this.inspectionOf(spec);
      const withMaps = async (graph: ModuleGraph): Promise<ModuleGraph> => {
        const mapped = (await spec.withSourceMaps?.(graph)) ?? graph;
        inspection.onModules?.(mapped);
        return mapped;
      };
      const entry = await withMaps(spec.entry);
      if (stopped) return;
      const importModule: SandboxSpec['importModule'] = (...args) =>
        spec.importModule(...args).then(withMaps);
      const run = this.newRun({ ...spec, entry, importModule, onEnd });
      started = { run, inspection };
      await inspection.begin(run);
      for (const packet of held ?? []) run.handle.send(packet);
      held = undefined;
      queued.resolve();
    };
    begin().catch((error) => onEnd(endings.unavailable(spec, startFailure(error))));

    return {
      queued: queued.promise,
      cpuReported: cpuReported.promise,
      usage: () => started?.run.handle.usage?.() ?? { cpuMs: 0, memoryBytes: 0 },
      send: (packet) => (held ? void held.push(packet) : started?.run.handle.send(packet)),
      stop,
    };
  }
}
