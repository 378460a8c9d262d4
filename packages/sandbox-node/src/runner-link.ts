import type { Packet } from '@alcove/protocol';
import { type FrameListener, Frames, type Order, type Report } from './frames.ts';
import { release } from './release.ts';
import { type ChildExit, RunnerChild } from './runner-child.ts';
import { type RunnerCommand, runnerCommand } from './spawn.ts';
import { NEVER_STARTED, startFailure } from './start-failure.ts';
import type { Wall } from './wall/wall.ts';

/** A runner's own thread runs no plugin code, so it is hung if it is silent for this long. */
export const HUNG_MS = 4000;
/** Up to this many running isolates for each core, its thread is never kept waiting for that long. */
const EASY_CROWDING = 8;
/** Less than the default `limits.callMs`, so that a start fails with its own cause and not with a timeout. */
const START_MS = 25_000;

export interface LinkListener extends FrameListener<Report> {
  /** `interrupted` says that a signal to the whole group came before the runner was ready to ignore it. */
  onExit(why: string, interrupted: boolean): void;
}

/**
 * Starts a runner, carries frames to and from it, and kills it if it hangs. If it does not start inside the
 * wall and may go without, another takes its place and is sent the same frames.
 */
export class RunnerLink {
  /** Whether the runner has been heard from. From then on it is never replaced. */
  started = false;
  readonly #command: RunnerCommand;
  readonly #wall: Wall;
  readonly #listener: LinkListener;
  readonly #exits: Promise<void>[] = [];
  #child!: RunnerChild;
  #frames!: Frames<Order, Report>;
  /** Repeats what has been sent to a runner that has yet to start inside the wall. */
  #resend: (() => void)[] | undefined;
  #wallProblem: string | undefined;
  #holdsHost = false;
  #silentMs = 0;

  constructor(capMb: number, node: string | undefined, wall: Wall, listener: LinkListener) {
    this.#command = runnerCommand(capMb, node);
    this.#wall = wall;
    this.#listener = listener;
    const { walled, problem } = wall.enclose(this.#command);
    this.#wallProblem = problem;
    if (walled) this.#resend = [];
    this.#spawn(walled);
  }

  get walled(): boolean {
    return this.#child.walled;
  }

  sendControl(id: number, order: Order): void {
    this.#resend?.push(() => this.sendControl(id, order));
    this.#frames.sendControl(id, order);
  }

  sendPacket(id: number, packet: Packet): void {
    if (this.#resend) {
      const copy = { text: packet.text, blobs: packet.blobs.map((blob) => blob.slice(0)) };
      this.#resend.push(() => this.sendPacket(id, copy));
    }
    this.#frames.sendPacket(id, packet);
  }

  /** Whether the runner keeps the host's process alive. */
  holdHost(hold: boolean): void {
    this.#holdsHost = hold;
    this.#child.holdHost(hold);
  }

  async kill(): Promise<void> {
    this.#resend = undefined;
    this.holdHost(true);
    this.#child.kill();
    await Promise.all(this.#exits);
  }

  /** With `crowding` threads for each core, the runner's own gets that much less of one. */
  checkSilence(elapsedMs: number, crowding: number): void {
    this.#silentMs += elapsedMs / Math.max(1, crowding / EASY_CROWDING);
    if (this.started && this.#silentMs > HUNG_MS) this.abandon('its runner process hung');
    else if (this.#silentMs > START_MS) this.abandon(NEVER_STARTED);
  }

  #spawn(walled?: RunnerCommand): void {
    const child = new RunnerChild(walled ?? this.#command, !!walled, (chunk) => this.#onData(chunk));
    this.#child = child;
    this.#frames = new Frames(child.orders, this.#listener);
    this.#silentMs = 0;
    child.holdHost(this.#holdsHost);
    this.#exits.push(child.exited.then((exit) => (child === this.#child ? this.#onExit(exit) : undefined)));
  }

  #onData(chunk: Buffer): void {
    this.#silentMs = 0;
    if (!this.started) this.#onStart();
    try {
      this.#frames.feed(chunk);
      if (chunk.length === chunk.buffer.byteLength) release(chunk.buffer);
    } catch {
      this.abandon('its runner process broke the protocol');
    }
  }

  #onStart(): void {
    this.started = true;
    this.#resend = undefined;
    if (this.walled) this.#wall.noteStartInside();
    else if (this.#wallProblem) this.#wall.noteStartWithout(this.#wallProblem);
  }

  /** Kills it, and reports its end without waiting for that. */
  abandon(why: string): void {
    this.#child.abandon();
    this.#onExit({ why });
  }

  #onExit({ why, cause }: ChildExit): void {
    const resend = this.#resend;
    this.#resend = undefined;
    if (!resend || cause) return this.#listener.onExit(why, cause === 'signal');
    this.#wallProblem = `a runner does not start inside bubblewrap (${why})`;
    const refusal = this.#wall.refusal(this.#wallProblem);
    if (refusal) return this.#listener.onExit(refusal, false);
    try {
      this.#spawn();
    } catch (error) {
      return this.#listener.onExit(startFailure(error), false);
    }
    for (const send of resend) send();
  }
}
