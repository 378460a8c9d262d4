import { type Packet, roomEndings, type SandboxHandle, type SandboxSpec } from '@alcove/protocol';

/** At a few milliseconds each, the last of these waits for about a minute. */
const MOST_WAITING = 10_000;

/** Starts a sandbox, or throws. It calls `onStarted` when the start takes no more of a runner's time, or has ended. */
type Start = (onStarted: () => void) => SandboxHandle;

/**
 * Lets a few starts run at once, so that a burst of them leaves time for the plugins that are running, and each is placed
 * by what the earlier ones have taken. Hosts take turns.
 */
export class StartQueue {
  readonly #atOnce: () => number;
  readonly #waiting = new Map<object | undefined, Set<() => void>>();
  #waitingCount = 0;
  #running = 0;

  constructor(atOnce: () => number) {
    this.#atOnce = atOnce;
  }

  start(spec: SandboxSpec, start: Start): SandboxHandle {
    if (this.#running < this.#atOnce() && this.#waitingCount === 0) return this.#begin(start);
    if (this.#waitingCount >= MOST_WAITING)
      throw roomEndings.noRoom(spec, `${MOST_WAITING} other starts are waiting`);
    const [queued, cpuReported] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
    const early: Packet[] = [];
    let handle: SandboxHandle | undefined;
    const leave = this.#wait(spec.owner, () => {
      try {
        handle = this.#begin(start);
      } catch (error) {
        cpuReported.resolve();
        return spec.onEnd(error as ReturnType<typeof roomEndings.noRoom>);
      }
      for (const packet of early.splice(0)) handle.send(packet);
      cpuReported.resolve(handle.cpuReported);
      queued.resolve();
    });
    return {
      queued: queued.promise,
      cpuReported: cpuReported.promise,
      usage: () => handle?.usage?.() ?? { cpuMs: 0, memoryBytes: 0 },
      send: (packet) => (handle ? handle.send(packet) : void early.push(packet)),
      async stop() {
        leave();
        cpuReported.resolve();
        await handle?.stop();
      },
    };
  }

  #begin(start: Start): SandboxHandle {
    const handle = start(() => {
      this.#running--;
      // Not in the middle of a runner's end, and after the packets that came with this report.
      if (this.#waitingCount > 0) setImmediate(() => this.#startNext());
    });
    this.#running++;
    return handle;
  }

  /** Returns a function that ends the wait. */
  #wait(owner: object | undefined, onTurn: () => void): () => void {
    const list = this.#waiting.get(owner) ?? new Set();
    const leave = (): void => {
      if (!list.delete(begin)) return;
      this.#waitingCount--;
      if (list.size === 0) this.#waiting.delete(owner);
    };
    const begin = (): void => {
      leave();
      onTurn();
    };
    this.#waiting.set(owner, list.add(begin));
    this.#waitingCount++;
    return leave;
  }

  #startNext(): void {
    for (const [owner, list] of this.#waiting) {
      if (this.#running >= this.#atOnce()) return;
      // To the back, where this loop meets it again.
      this.#waiting.delete(owner);
      this.#waiting.set(owner, list);
      const [begin] = list;
      begin?.();
    }
  }
}
