import { endings, pausedMs } from '@alcove/protocol';
import { delay } from './delay.ts';
import { recovery } from './recovery.ts';
import { Supervisor } from './supervisor.ts';
import type { WatchedFrame, WatchedGuest } from './watched.ts';

const TICK_MS = 100;
/** For the way there and back, on a busy machine. */
const SLACK_MS = 300;
/** A tick counts for up to this much of a start, so that a blocked frame is reported in a throttled tab too. */
const START_TICK_MS = 500;
/** A start that takes this long may be waiting for a frozen process. */
const SLOW_START_MS = 1000;
/** A process in which nothing answers gets its plugins' `busyMs`, within these bounds. */
const [LEAST_SILENCE_MS, MOST_SILENCE_MS] = [2000, 5000];
/** Frames are blocked and no plugin is. That may be a burst of starts, or a frame of the application's own. */
const UNEXPLAINED_MS = 10_000;

const longestBusyMs = (guests: WatchedGuest[]): number =>
  Math.max(...guests.map(({ spec }) => spec.limits.busyMs));

/**
 * Ends a guest that does not yield, and notices when the process that frames share has died or frozen. There is one for
 * the page, because the frames of all hosts share that process.
 *
 * It ticks only while a frame starts, a ping is open, or the supervisor does not have some guest. Time is counted in
 * those ticks, each for little more than its period, so a sleeping, throttled or blocked page ends nobody.
 */
class Watchdog {
  /** Each frame, and whether its page is likely to allow the supervisor. */
  readonly #frames = new Map<WatchedFrame, boolean>();
  readonly #supervisor = new Supervisor(() => this.#pingAll());
  /** Guests that were stopped since frames last answered. A loop in a document outlives its frame. */
  #stopped: WatchedGuest[] = [];
  #ticking = false;
  #ticks = 0;

  add(frame: WatchedFrame, mayStartWorker: boolean): void {
    this.#frames.set(frame, mayStartWorker);
    this.wake();
  }

  remove(frame: WatchedFrame): void {
    const { guest } = frame;
    if (!this.#frames.delete(frame) || !guest) return;
    this.#supervisor.release(guest.heartbeat);
    if (![...this.#frames.keys()].some((other) => other.guest)) this.#supervisor.stop();
    if (!guest.dom && guest.probe.silentMs === 0) return;
    this.#stopped.push(guest);
    this.#pingAll();
  }

  /** A frame has started, so the others' pings have only been waiting behind such starts. */
  noteProgress(): void {
    for (const { probe } of this.#frames.keys()) if (probe) probe.silentMs = 0;
  }

  wake(): void {
    if (this.#ticking) return;
    this.#ticking = true;
    const pausedBefore = pausedMs();
    delay(TICK_MS, (elapsedMs) => {
      this.#ticking = false;
      this.#tick(Math.max(0, elapsedMs - (pausedMs() - pausedBefore)));
    });
  }

  #pingAll(): void {
    for (const { probe, guest } of this.#frames.keys()) {
      probe?.ping();
      guest?.probe.ping();
    }
    this.wake();
  }

  #tick(realMs: number): void {
    const elapsedMs = Math.min(realMs, TICK_MS * 2);
    for (const frame of [...this.#frames.keys()]) if (!frame.attached) frame.onRemoved?.();
    const frames = [...this.#frames.keys()];
    const blocked = frames.some(({ probe }) => probe?.waiting);
    const late = blocked || frames.some(({ guest }) => guest?.probe.waiting);
    if (!blocked) this.#stopped = [];
    for (const { probe, guest } of frames) {
      probe?.count(elapsedMs);
      guest?.probe.count(elapsedMs, !(guest.dom && probe?.waiting));
    }
    this.#judgeGuests(frames);
    if (blocked) this.#judgeProcess();
    else for (const frame of frames) frame.countStart(Math.min(realMs, START_TICK_MS));

    if (late) this.#pingAll();
    const due = this.#ticks++ % 2 === 0;
    for (const [{ guest, startingMs }, mayStartWorker] of this.#frames) {
      if (startingMs !== undefined) {
        if (startingMs >= SLOW_START_MS && due) this.#pingAll();
        this.wake();
      } else if (guest && !this.#supervisor.take(guest.heartbeat, mayStartWorker)) {
        if (due) guest.probe.ping();
        this.wake();
      }
    }
  }

  /** A silent guest is to blame only if its process lives: its frame answers, or a worker beside it does. */
  #judgeGuests(frames: WatchedFrame[]): void {
    const workerAnswers = frames.some(
      ({ probe, guest }) => probe?.silentMs && guest && !guest.dom && !guest.probe.waiting,
    );
    // All are judged first, because ending one pings the frames again.
    const busy = frames.flatMap(({ probe, guest }) => {
      if (!guest || guest.probe.ownMs < guest.spec.limits.busyMs + SLACK_MS) return [];
      return !probe?.waiting || workerAnswers ? [guest] : [];
    });
    for (const guest of busy) guest.end(endings.busy(guest.spec));
  }

  #judgeProcess(): void {
    const all = [...this.#frames.keys()];
    const silentMs = Math.max(0, ...all.map(({ probe }) => probe?.silentMs ?? 0));
    // A frame that answers is in another process. One that cannot be asked is taken to be in this one.
    const frames = all.filter(({ probe }) => !probe || probe.silentMs >= silentMs / 2);
    // A guest that has never answered has run no plugin code.
    const guests = frames.flatMap(({ guest }) => (guest?.probe.hasAnswered ? [guest] : []));
    const quiet = guests.filter(({ probe }) => probe.silentMs >= silentMs / 2);
    const workers = guests.filter(({ dom }) => !dom);
    const frozen = workers.some((guest) => !quiet.includes(guest));
    const silent = [...quiet.filter(({ dom }) => dom || !frozen), ...this.#stopped];
    const documents = silent.filter(({ dom }) => dom);

    let limitMs = UNEXPLAINED_MS;
    // Any of the documents may be the one that is running, and none may be ended before its own limit.
    if (documents.length > 0) limitMs = longestBusyMs(documents);
    else if (!frozen && frames.some(({ guest }) => guest))
      limitMs = Math.min(Math.max(longestBusyMs(silent), LEAST_SILENCE_MS), MOST_SILENCE_MS);
    if (silentMs < limitMs + SLACK_MS) return;
    const state = frozen ? 'frozen' : workers.length > 0 ? 'dead' : 'unknown';
    // With no document to explain a freeze, a worker may be flooding its frame.
    recovery.begin({
      frames,
      suspects: frozen && documents.length === 0 ? [...workers, ...silent] : silent,
      silentMs,
      state,
    });
    this.#stopped = [];
  }
}

export const watchdog = new Watchdog();
