import { AlcoveError, endings, quote, type SandboxSpec } from '@alcove/protocol';
import { Pause, realNow } from './delay.ts';
import { Suspects } from './suspects.ts';
import type { WatchedFrame, WatchedGuest } from './watched.ts';

/**
 * Chromium gives a removed frame 500 ms for its `pagehide` listeners, and tells nobody when it has ended the process.
 * A frame that is made before then joins the frozen process and keeps it.
 */
const EXIT_MS = 1000;
/** Crashes belong to one series for as long as the host counts them against `limits.restarts`. */
const SERIES_MS = 5 * 60_000;
/** A hold must outlast the time that the culprit takes to bring the process down. */
const [LEAST_HOLD_MS, MOST_HOLD_MS] = [2000, 30_000];
/** A worker that fell silent this long before its frame was running when the process went. */
const EARLIER_MS = 500;
/** The watchdog notices a loss within this time. */
const NOTICE_MS = 1500;
/** Messages from different guests that arrive this close together may have been sent in either order. */
const TOGETHER_MS = 100;

const PROCESS = "the browser process that the page's sandboxes share";

/** What the watchdog has seen of a process that no longer answers. */
export interface Loss {
  frames: WatchedFrame[];
  /** The guests that may have caused it. */
  suspects: WatchedGuest[];
  /** How long its frames have been silent. */
  silentMs: number;
  /** Only a worker tells a frozen process from a dead one, by answering or not. */
  state: 'frozen' | 'dead' | 'unknown';
}

export const neighbourEnding = (spec: SandboxSpec): AlcoveError =>
  endings.crashed(
    spec,
    `${PROCESS} crashed or froze, which any plugin in it can cause. This does not count against \`limits.restarts\``,
  );

function culpritEnding({ spec, dom }: WatchedGuest, { state }: Loss, alone: boolean): AlcoveError {
  const { plugin, limits } = spec;
  if (!alone || (!dom && state === 'frozen'))
    return endings.crashed(
      spec,
      `${PROCESS} crashed or froze, and this plugin could not be ruled out as the cause`,
    );
  if (!dom || state === 'dead')
    return endings.crashed(spec, `${PROCESS} crashed, most likely because this plugin used up its memory`);
  if (state === 'frozen') return endings.busy(spec);
  const message = `${quote(plugin)} did not answer for \`limits.busyMs\` (${limits.busyMs} ms), so its sandbox was ended. It ran without yielding, or used up the memory of its process.`;
  return new AlcoveError('TIMEOUT', message, { plugin });
}

/** The suspects that were running code when the process was lost. The watchdog noticed that at `noticedAt`. */
function runningAt({ suspects, silentMs, state }: Loss, noticedAt: number): WatchedGuest[] {
  const running = suspects.filter(
    ({ dom, inCallback, probe }) => inCallback || (!dom && probe.silentMs > silentMs + EARLIER_MS),
  );
  if (running.length > 0 || state !== 'dead') return running;
  // A process that dies may not deliver its last announcement. Then it is those that worked last, if that was just before.
  const last = Math.max(noticedAt - NOTICE_MS, ...suspects.map(({ workedAt }) => workedAt));
  return suspects.filter(({ workedAt }) => workedAt >= last - TOGETHER_MS);
}

/** Ends all that was in a lost process, and says when each plugin may start again. */
class Recovery {
  #suspects = new Suspects();
  #seriesEnd = 0;
  #exit: Pause | undefined;
  #hold: Pause | undefined;
  #held = new WeakSet<object>();

  /** For how long a guest that starts now should announce its callbacks. */
  get announceMs(): number {
    return Math.max(this.#seriesEnd - realNow(), 0);
  }

  /** Present if a new frame must wait: any frame, or one for this plugin. Ask again once it has resolved. */
  waitFor(identity?: object): Promise<void> | undefined {
    return this.#exit?.pending ?? (identity && this.#held.has(identity) ? this.#hold?.pending : undefined);
  }

  begin(loss: Loss): void {
    const { frames, suspects, silentMs } = loss;
    const now = realNow();
    if (now > this.#seriesEnd) this.#suspects = new Suspects();
    this.#seriesEnd = now + SERIES_MS;
    const running = runningAt(loss, now - silentMs);
    const { blamed, held } = this.#suspects.judge(
      suspects.map((guest) => ({ identity: guest.spec.identity, running: running.includes(guest) })),
    );

    this.#exit = new Pause(EXIT_MS);
    const livedMs = Math.max(now - silentMs - Math.max(...suspects.map(({ startedAt }) => startedAt)), 0);
    // Those that are still held have missed this crash, which is all that their hold could show.
    this.#hold?.end();
    this.#hold = new Pause(EXIT_MS + Math.min(LEAST_HOLD_MS + livedMs * 1.5, MOST_HOLD_MS));
    this.#held = new WeakSet(held);

    for (const guest of suspects)
      if (blamed.includes(guest.spec.identity)) guest.end(culpritEnding(guest, loss, blamed.length === 1));
    // A frozen process goes only with its last frame, so spares and workers that still answer go too.
    for (const frame of frames) frame.onProcessLost?.();
  }
}

export const recovery = new Recovery();
