import type { HostLink } from '@alcove/plugin/guest/host-link';
import { startGuest } from '@alcove/plugin/guest/runtime';
import { serveView } from '@alcove/plugin/guest/served-view';
import { type EntryAnswer, type Packet, REJECTIONS_END } from '@alcove/protocol';
import { SyncCalls } from '@alcove/rpc';
import type { Bridge, HostAnswer, IsolateEntryPoints } from '../bridge.ts';
import { release } from '../release.ts';
import type { SubtleMessage } from '../subtle-wire.ts';
import { Ahead } from './ahead.ts';
import { installLazyGlobals } from './lazy-globals.ts';
import { collectIntlGarbage } from './off-heap/intl.ts';
import { Ledger } from './off-heap/ledger.ts';
import { bufferSize, uncurry } from './off-heap/primordials.ts';
import { chargeResizableBuffers } from './off-heap/resizable-buffers.ts';
import { chargeWebAssembly } from './off-heap/web-assembly.ts';
import { Timers } from './timers.ts';
import type { announce } from './web/events.ts';

const resolved = Promise.resolve();
const then = uncurry(Promise.prototype.then);

/** The first code to run in an isolate, before the runner knows which plugin it is for. */
export function boot(bridge: Bridge, memoryMb: number, language: string): IsolateEntryPoints {
  const { send, wake, outOfMemory, script, random, subtle, askEntry, ask, takeAnswer } = bridge;
  const timers = new Timers((delayMs) => wake(+delayMs));
  const later = (task: () => void, delayMs = 0): void => void timers.set(task, delayMs, [], false);
  const pause = (): Promise<void> => new Promise((resolve) => later(resolve));

  const ledger = new Ledger(memoryMb, () => outOfMemory());
  chargeResizableBuffers(ledger);
  const measure = chargeWebAssembly(ledger, pause);
  const intlBytes = collectIntlGarbage(ledger);

  // A buffer past the limit is refused with an error that a plugin may handle. If it does not, it ends.
  const onThrow = (thrown: unknown): void => {
    if (thrown instanceof RangeError && thrown.message === 'Array buffer allocation failed') outOfMemory();
  };
  let reporting = false;
  const report = (thrown: unknown, type: 'error' | 'unhandledrejection' = 'error'): void => {
    onThrow(thrown);
    guest.reportUncaught(thrown);
    // What a listener for errors throws is only logged.
    if (reporting) return;
    reporting = true;
    try {
      if (loaded.events || Reflect.get(globalThis, `on${type}`))
        (need('events').announce as typeof announce)(type, thrown);
    } finally {
      reporting = false;
    }
  };
  const attempt = (task: () => void): void => {
    try {
      task();
    } catch (thrown) {
      report(thrown);
    }
  };

  Object.assign(globalThis, {
    self: globalThis,
    onerror: null,
    onunhandledrejection: null,
    navigator: { userAgent: 'Alcove', hardwareConcurrency: 1, language, languages: [language] },
    setTimeout: (handler: unknown, delay: unknown, ...args: unknown[]) =>
      timers.set(handler, delay, args, false),
    setInterval: (handler: unknown, delay: unknown, ...args: unknown[]) =>
      timers.set(handler, delay, args, true),
    clearTimeout: (id: unknown) => timers.clear(id),
    clearInterval: (id: unknown) => timers.clear(id),
    reportError: (thrown: unknown) => report(thrown),
    queueMicrotask(task: () => void): void {
      if (typeof task !== 'function') throw new TypeError('queueMicrotask needs a function.');
      then(resolved, () => attempt(task));
    },
  });

  let onSubtleDone: ((answer: SubtleMessage) => void) | undefined;
  let origin: number | undefined;
  let elapsed = 0;
  let host: HostLink;
  let ahead: Ahead | undefined;
  const { loaded, compiled, need } = installLazyGlobals((name) => script(`${name}`), {
    now() {
      ahead?.onClock();
      // The clock starts when it is first read. Each new `skew` may set it back by part of a millisecond.
      origin ??= timers.now() - 1;
      elapsed = Math.max(elapsed, timers.now() - origin);
      return elapsed;
    },
    later,
    report: (thrown) => report(thrown),
    random: () => random(),
    host: () => host,
    subtle: ({ text, bytes }) =>
      new Promise((resolve) => {
        // It throws for anything but a buffer, which the runner would have to copy whatever its shape.
        bufferSize(bytes);
        onSubtleDone = resolve;
        subtle(`${text}`, bytes);
      }),
  });

  // The isolate's own thread waits, and the runner's goes on.
  const waitOn = (signal: SharedArrayBuffer | undefined): HostAnswer | undefined => {
    Atomics.wait(new Int32Array(signal as SharedArrayBuffer), 0, 0);
    return takeAnswer();
  };

  const guest = startGuest({
    send({ text, blobs }) {
      measure(false);
      if (blobs.length > 0) send(text, blobs);
      else send(text);
      for (const blob of blobs) release(blob);
    },
    pause,
    onConnect(link) {
      host = link;
      ahead?.hold(link);
    },
    importEntry: (url) => ahead?.load() ?? import(url),
    serveView,
    onThrow,
    readEntry: (path) => waitOn(askEntry(`${path}`)) as EntryAnswer,
    syncCalls: new SyncCalls(({ text, blobs }) => {
      const signal = ask(text, blobs);
      for (const blob of blobs) release(blob);
      return waitOn(signal) as Packet;
    }),
  });

  return {
    uncaught: (thrown) =>
      thrown === REJECTIONS_END ? guest.reportUncaught(thrown) : report(thrown, 'unhandledrejection'),
    receive(skew, text, blobs = []) {
      timers.skew = skew;
      // The first packet is the greeting that `prepare` has already given it.
      if (ahead?.waiting) ahead.onTaken();
      else guest.receive({ text, blobs });
    },
    tick(skew) {
      timers.skew = skew;
      attempt(() => timers.tick());
    },
    subtleDone(skew, text, bytes) {
      timers.skew = skew;
      onSubtleDone?.({ text, bytes });
    },
    measure() {
      ahead?.check();
      measure(true);
      return intlBytes();
    },
    provide(name, run) {
      compiled[name] = run;
    },
    runScripts(names) {
      for (const name of names) need(name);
    },
    prepare(skew, { greeting, url, trial }, onClock) {
      timers.skew = skew;
      ahead = new Ahead(timers, () => onClock());
      guest.receive({ text: greeting, blobs: [] });
      ahead.run(import(url), trial);
    },
  };
}
