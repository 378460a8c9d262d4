import { everyTick } from '@alcove/protocol';
import { collectGarbage } from '@alcove/rpc/garbage';
import { type EndReason, Frames, type Order, type Report, type SentGraph } from '../frames.ts';
import { GROUP_SIGNALS } from '../signals.ts';
import { warmSoon } from './code-cache.ts';
import { processCpuMs } from './cpu-meter.ts';
import { receiveGraph, type StoredGraph, webScriptsOf } from './module-store.ts';
import { openPipes } from './pipes.ts';
import { PluginIsolate } from './plugin-isolate.ts';
import { Spares } from './spares.ts';
import { onTurnedOff } from './speed-up-switches.ts';
import { setV8Flags } from './v8-flags.ts';
import { warmBuiltIns, warmGuest, warmWebScripts } from './warm-up.ts';

const TICK_MS = 50;
const THOROUGH_EVERY = 5;
/**
 * The time between ticks while no isolate has a task. Longer saves CPU, but a loop that V8 starts, as in a
 * finalizer, goes unseen for this long. This plus `CORE_WAIT_MS` must stay under the second by which `busyMs`
 * may be overrun.
 */
const IDLE_TICK_MS = 400;
/** How often the host hears that this thread is not hung. */
const ALIVE_MS = 750;
/** More than the watchdog itself uses between two thorough ticks. */
const WORK_MS = 10;
/** A thread that still runs this long after its isolate was disposed is stuck inside V8. */
const STUCK_MS = 1500;
/** An ended isolate's handles are freed only by a full collection, and are too small to bring one on. */
const COLLECT_EVERY = 50;
/** What the runner itself may take, on top of its isolates. */
const BASE_MB = 160;
const MB = 1024 * 1024;

setV8Flags();

const capMb = Number(process.argv[3]);
const output = openPipes((chunk) => frames.feed(chunk), killSelf);
const isolates = new Map<number, PluginIsolate>();
/** The isolates that may have a task. Only these are checked on a tick, so idle ones cost nothing. */
const active = new Set<PluginIsolate>();
/** Disposed isolates whose last task has not come back, and for how long. */
const disposed = new Map<number, { isolate: PluginIsolate; waitedMs: number }>();
const spares = new Spares();
let webScriptsWanted = false;
let mostAllowedMb = 0;
let allowedMb = 0;
let dying = false;
let endedCount = 0;
let ticks = 0;
let silentMs = 0;
let fastTicks = true;
let watchdog = everyTick(TICK_MS, watch);
let cpuMs = 0;

/** `process.exit` would wait for threads that may never end. */
function killSelf(): void {
  process.kill(process.pid, 'SIGKILL');
}

/** Tells the host which isolates are at fault, and ends this process. */
function die(reason: EndReason, culprits: number[]): void {
  if (dying) return;
  dying = true;
  frames.sendControl(0, { type: 'dying', reason, culprits });
  output.end(killSelf);
  setTimeout(killSelf, 200);
}

/** Stores a graph's modules, and has those of Alcove's own that are new here warmed up. */
function receive(sent: SentGraph): StoredGraph {
  const graph = receiveGraph(sent);
  const isNew = sent.modules.map(({ hash, source }) => hash !== undefined && source !== undefined);
  for (const [index, { kind, code }] of graph.modules.entries())
    if (kind === 'runtime' && isNew[index]) warmSoon(() => code.warmUp());
  if (graph.modules.some(({ kind }, index) => kind === 'builtIn' && isNew[index]))
    warmSoon(() => warmBuiltIns(graph.modules.filter(({ kind }) => kind === 'builtIn')));
  return graph;
}

function start(id: number, { limits, entry, reportCpu, snippet }: Extract<Order, { type: 'start' }>): void {
  // JSON writes an infinite limit as null.
  for (const key of Object.keys(limits) as (keyof typeof limits)[]) limits[key] ??= Infinity;
  const graph = receive(entry);
  const booted = spares.take(Math.min(limits.memoryMb, 1024 * 1024), webScriptsOf(graph));
  const isolate: PluginIsolate = new PluginIsolate(booted, limits, graph, {
    sendPacket: (packet) => frames.sendPacket(id, packet),
    report: (report) => frames.sendControl(id, report),
    onCpu: reportCpu ? (ms) => frames.sendControl(id, { type: 'cpu', ms }) : undefined,
    reportsFirstUsage: !snippet,
    onWebScripts() {
      if (spares.enabled && !webScriptsWanted) warmSoon(warmWebScripts);
      webScriptsWanted = true;
    },
    onActive() {
      active.add(isolate);
      setFastTicks(true);
    },
    onFatalError: (reason) => die(reason, [id]),
    onGone() {
      isolates.delete(id);
      disposed.set(id, { isolate, waitedMs: 0 });
      setFastTicks(true);
      if (++endedCount % COLLECT_EVERY === 0) collectGarbage();
    },
  });
  isolates.set(id, isolate);
}

/** The last resort, for memory that no isolate's own limit sees. */
function checkMemory(): void {
  const usedMb = process.memoryUsage.rss() / MB;
  // While ticks are slow no isolate has started or ended, so `allowedMb` is still right.
  if (usedMb < BASE_MB || (!fastTicks && usedMb <= allowedMb)) return;
  const present = [...isolates, ...[...disposed].map(([id, { isolate }]) => [id, isolate] as const)];
  // A heap needs room beyond its limit while it is being collected.
  const shares = present.map(([, { limits }]) => 2 * limits.memoryMb);
  // The allocator keeps some of what ended isolates have freed.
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
  const before = cpuMs;
  cpuMs = processCpuMs();
  return cpuMs - before > WORK_MS;
}

function sayAlive(): void {
  silentMs = 0;
  frames.sendControl(0, { type: 'alive' });
}

function watch(elapsedMs: number): void {
  const thorough = !fastTicks || ++ticks % THOROUGH_EVERY === 0;
  if (thorough && hasWorked()) for (const isolate of isolates.values()) active.add(isolate);
  for (const isolate of active) if (!isolate.inspect(elapsedMs, thorough)) active.delete(isolate);
  for (const [id, entry] of disposed) {
    entry.waitedMs += elapsedMs;
    if (entry.isolate.activity.outstanding === 0) {
      disposed.delete(id);
      frames.sendControl(id, { type: 'freed' });
    } else if (entry.waitedMs > STUCK_MS) die('fault', [id]);
  }
  checkMemory();
  silentMs += elapsedMs;
  if (silentMs >= ALIVE_MS) sayAlive();
  setFastTicks(active.size + disposed.size > 0);
}

/** While no isolate has a task, ticks are slow and every one is thorough. */
function setFastTicks(needed: boolean): void {
  if (needed === fastTicks) return;
  fastTicks = needed;
  clearInterval(watchdog);
  watchdog = everyTick(fastTicks ? TICK_MS : IDLE_TICK_MS, watch);
}

const frames = new Frames<Report, Order>(output, {
  onPacket: (id, packet) => isolates.get(id)?.deliver(packet),
  onControl(id, order) {
    if (order.type === 'start') start(id, order);
    else if (order.type === 'stop') isolates.get(id)?.end();
    else if (order.type === 'imported') {
      const graph = order.graph && receive(order.graph);
      isolates.get(id)?.imported(order.request, graph ?? order.error ?? { message: 'The import failed.' });
    } else if (order.type === 'entry') isolates.get(id)?.entryRequest.answer(order.answer);
    else {
      spares.enable();
      warmSoon(warmGuest);
    }
  },
});

onTurnedOff((speedUp, why) => frames.sendControl(0, { type: 'turnedOff', speedUp, why }));
for (const signal of GROUP_SIGNALS) process.on(signal, () => {});
// isolated-vm drops the promise of an import whose isolate has been disposed, and with it the rejection.
process.on('unhandledRejection', () => {});
sayAlive();
