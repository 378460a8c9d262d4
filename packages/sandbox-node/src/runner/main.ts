import { setFlagsFromString } from 'node:v8';
import { everyTick } from '@alcove/protocol';
import { collectGarbage } from '@alcove/rpc/garbage';
import { type EndReason, Frames, type Order, type Report } from '../frames.ts';
import { GROUP_SIGNALS } from '../signals.ts';
import { Cell } from './cell.ts';
import { openPipes } from './pipes.ts';
import { rehearse } from './rehearsal.ts';
import { Resident } from './resident.ts';

const TICK_MS = 50;
const THOROUGH_EVERY = 5;
/**
 * Waking is all that an idle runner costs. A loop that V8 starts, as in a finalizer, goes unseen for this
 * long, which with `STARVED_MS` must stay under the second that `busyMs` may be overrun by.
 */
const REST_MS = 400;
/** How often the host hears that this thread is not hung. */
const ALIVE_MS = 750;
/** More than the watchdog itself uses between two thorough ticks. */
const WORK_MS = 10;
/** Not sooner, so that it takes no time from the first plugin. */
const REHEARSAL_MS = 200;
/** Making an isolate holds up this thread, so the next spare waits until the last start is likely to be over. */
const REWARM_MS = 30;
/** A thread that still runs this long after its isolate was disposed is stuck inside V8. */
const STUCK_MS = 1500;
/** An ended isolate's handles are freed only by a full collection, and are too small to bring one on. */
const COLLECT_EVERY = 50;
/** What the runner itself may take, on top of its isolates. */
const BASE_MB = 160;
const MB = 1024 * 1024;

// At V8's default of 8, a start alone makes machine code, and each idle isolate keeps 100 KB for it. It is
// set here, because on the command line a flag that a later V8 has dropped would keep Node from starting.
setFlagsFromString('--invocation-count-for-feedback-allocation=64');

const capMb = Number(process.argv[3]);
const output = openPipes((chunk) => frames.feed(chunk), vanish);
const residents = new Map<number, Resident>();
/** Those that have not come to rest. A thousand idle isolates must cost next to nothing. */
const active = new Set<Resident>();
/** Disposed isolates whose last task has not come back, and for how long. */
const leaving = new Map<number, { resident: Resident; waitedMs: number }>();
let spare: Cell | undefined;
let rewarming: ReturnType<typeof setTimeout> | undefined;
let spareMb = 128;
let wantsSpare = false;
let mostAllowedMb = 0;
let allowedMb = 0;
let dying = false;
let departures = 0;
let ticks = 0;
let silentMs = 0;
let alert = true;
let watchdog = everyTick(TICK_MS, watch);
let cpuMs = 0;

/** `process.exit` would wait for threads that may never end. */
function vanish(): void {
  process.kill(process.pid, 'SIGKILL');
}

function die(reason: EndReason, culprits: number[]): void {
  if (dying) return;
  dying = true;
  frames.sendControl(0, { type: 'dying', reason, culprits });
  output.end(vanish);
  setTimeout(vanish, 200);
}

function warm(): void {
  if (wantsSpare) spare ??= new Cell(spareMb);
}

function start(id: number, { limits, entry }: Extract<Order, { type: 'start' }>): void {
  // JSON writes an infinite limit as null.
  for (const key of Object.keys(limits) as (keyof typeof limits)[]) limits[key] ??= Infinity;
  spareMb = Math.min(limits.memoryMb, 1024 * 1024);
  if (spare && spare.memoryMb !== spareMb) spare.isolate.dispose();
  const cell = spare?.memoryMb === spareMb ? spare : new Cell(spareMb);
  spare = undefined;
  clearTimeout(rewarming);
  rewarming = setTimeout(warm, REWARM_MS);
  const resident: Resident = new Resident(cell, limits, entry, {
    sendPacket: (packet) => frames.sendPacket(id, packet),
    report: (report) => frames.sendControl(id, report),
    onActive() {
      active.add(resident);
      setPace(true);
    },
    onCatastrophe: (reason) => die(reason, [id]),
    onGone() {
      residents.delete(id);
      leaving.set(id, { resident, waitedMs: 0 });
      setPace(true);
      if (++departures % COLLECT_EVERY === 0) collectGarbage();
    },
  });
  residents.set(id, resident);
}

/** The last resort, for memory that no isolate's own limit sees. */
function checkMemory(): void {
  const usedMb = process.memoryUsage.rss() / MB;
  // At rest no isolate has come or gone, so the last allowance stands.
  if (usedMb < BASE_MB || (!alert && usedMb <= allowedMb)) return;
  const present = [...residents, ...[...leaving].map(([id, { resident }]) => [id, resident] as const)];
  // A heap needs room beyond its limit while it is being collected.
  const shares = present.map(([, { limits }]) => 2 * limits.memoryMb);
  // The allocator keeps some of what departed isolates have freed.
  mostAllowedMb = Math.max(
    mostAllowedMb,
    shares.reduce((sum, share) => sum + share, BASE_MB),
  );
  allowedMb = Math.min(mostAllowedMb, Math.max(capMb, BASE_MB + Math.max(0, ...shares)));
  if (usedMb <= allowedMb) return;
  const running = present.filter(([, { activity }]) => activity.stalledMs > 0 && activity.outstanding > 0);
  die(
    'memory',
    (present.length === 1 ? present : running).map(([id]) => id),
  );
}

/** Whether the process has run since the last look. V8 starts tasks of its own, so any isolate may be why. */
function hasWorked(): boolean {
  const { user, system } = process.cpuUsage();
  const before = cpuMs;
  cpuMs = (user + system) / 1000;
  return cpuMs - before > WORK_MS;
}

function sayAlive(): void {
  silentMs = 0;
  frames.sendControl(0, { type: 'alive' });
}

function watch(elapsedMs: number): void {
  const thorough = !alert || ++ticks % THOROUGH_EVERY === 0;
  if (thorough && hasWorked()) for (const resident of residents.values()) active.add(resident);
  for (const resident of active) if (!resident.inspect(elapsedMs, thorough)) active.delete(resident);
  for (const [id, entry] of leaving) {
    entry.waitedMs += elapsedMs;
    if (entry.resident.activity.outstanding === 0) leaving.delete(id);
    else if (entry.waitedMs > STUCK_MS) die('fault', [id]);
  }
  checkMemory();
  silentMs += elapsedMs;
  if (silentMs >= ALIVE_MS) sayAlive();
  setPace(active.size + leaving.size > 0);
}

/** With every isolate at rest, only the thorough ticks are kept. */
function setPace(needed: boolean): void {
  if (needed === alert) return;
  alert = needed;
  clearInterval(watchdog);
  watchdog = everyTick(alert ? TICK_MS : REST_MS, watch);
}

const frames = new Frames<Report, Order>(output, {
  onPacket: (id, packet) => residents.get(id)?.deliver(packet),
  onControl(id, order) {
    if (order.type === 'start') start(id, order);
    else if (order.type === 'stop') residents.get(id)?.end();
    else if (order.type === 'imported') residents.get(id)?.imported(order);
    else {
      wantsSpare = true;
      setTimeout(rehearse, REHEARSAL_MS);
      warm();
    }
  },
});

for (const signal of GROUP_SIGNALS) process.on(signal, () => {});
// isolated-vm drops the promise of an import whose isolate has been disposed, and with it the rejection.
process.on('unhandledRejection', () => {});
sayAlive();
