import type { SandboxSpec } from '@alcove/protocol';
import { Client, type Socket } from './client.ts';
import type { InspectedRun } from './inspected-run.ts';
import type { Inspection } from './inspecting-sandbox.ts';

export interface TargetOwner {
  /** Starts an isolate, or throws. */
  newRun(spec: SandboxSpec): InspectedRun;
  /** A debugger has attached, and has set its breakpoints. */
  onDebugger(): void;
}

/** A sandbox that runs nothing. */
function emptySpec(plugin: string, onEnd: SandboxSpec['onEnd']): SandboxSpec {
  const url = 'alcove:empty';
  const refuse = (): Promise<never> => Promise.reject(new Error('The plugin is not running.'));
  return {
    plugin,
    identity: {},
    limits: { busyMs: Infinity, memoryMb: 64, pendingCalls: 1, maxPacketBytes: 2 ** 16 },
    entry: { url, modules: [{ url, source: '', imports: [], dynamicImports: [] }] },
    importModule: refuse,
    readEntry: refuse,
    onPacket() {},
    onEnd,
  };
}

/**
 * One plugin of one host, as a debugger sees it. It outlasts the plugin's sandboxes, and keeps the debugger in the newest
 * of them. While there is none, the debugger is in an empty isolate, so that V8 still answers it and takes its breakpoints.
 */
export class Target implements Inspection {
  readonly plugin: string;
  readonly title: string;
  readonly #owner: TargetOwner;
  /** Oldest first. During a reload there are two. */
  #runs: InspectedRun[] = [];
  readonly #ended = new WeakSet<InspectedRun>();
  #empty: InspectedRun | undefined;
  #client: Client | undefined;
  /** Moves and the debugger's commands, in their order. */
  #work: Promise<unknown> = Promise.resolve();

  constructor(plugin: string, title: string, owner: TargetOwner) {
    this.plugin = plugin;
    this.title = title;
    this.#owner = owner;
  }

  get running(): boolean {
    return this.#runs.length > 0;
  }

  get hasDebugger(): boolean {
    return this.#client !== undefined;
  }

  /** A save does not take a debugger away from its pause: the new version waits. */
  async begin(run: InspectedRun): Promise<void> {
    await run.ready;
    await this.#client?.whenIdle();
    if (this.#ended.has(run)) return;
    this.#runs.push(run);
    await this.#follow();
    await this.#client?.whenIdle();
  }

  async end(run: InspectedRun): Promise<void> {
    this.#ended.add(run);
    this.#runs = this.#runs.filter((other) => other !== run);
    this.#follow();
  }

  /** A new debugger takes the place of any other. */
  attach(socket: Socket): { receive(text: string): void; detach(): void } {
    this.detach('Another debugger has attached.');
    const client: Client = new Client(socket, this.title, () =>
      client.whenIdle().then(this.#owner.onDebugger),
    );
    this.#client = client;
    this.#follow();
    return {
      receive: (text) => void this.#inOrder(() => client === this.#client && client.receive(text)),
      detach: () => void (client === this.#client && this.detach('')),
    };
  }

  /** A paused plugin goes on. */
  detach(reason: string): Promise<unknown> {
    const client = this.#client;
    if (!client) return this.#work;
    this.#client = undefined;
    client.socket.close(reason);
    this.#inOrder(() => client.moveTo(undefined));
    return this.#follow();
  }

  #inOrder(task: () => unknown): Promise<unknown> {
    this.#work = this.#work.then(task).catch(() => void this.detach('No isolate could be started.'));
    return this.#work;
  }

  /** Puts the debugger where it belongs. */
  #follow(): Promise<unknown> {
    return this.#inOrder(async () => {
      const client = this.#client;
      const run = client && (this.#runs.at(-1) ?? this.#emptyRun());
      await run?.ready;
      if (client && client.run !== run) await client.moveTo(run);
      const empty = this.#empty;
      if (run === empty) return;
      this.#empty = undefined;
      await empty?.kill();
    });
  }

  #emptyRun(): InspectedRun {
    const onEnd = (): void => void (run === this.#empty && this.detach('The isolate has ended.'));
    const run: InspectedRun = this.#empty ?? this.#owner.newRun(emptySpec(this.plugin, onEnd));
    this.#empty = run;
    return run;
  }
}
