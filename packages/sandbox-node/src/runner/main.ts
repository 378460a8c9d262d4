import { collectGarbage } from '@alcove/rpc/garbage';
import {
  type EndReason,
  Frames,
  type Order,
  type Report,
  type SentGraph,
  type StartOrder,
} from '../frames.ts';
import { GROUP_SIGNALS } from '../signals.ts';
import { isolateMb } from './booted-isolate.ts';
import { warmSoon } from './code-cache.ts';
import type { Inspector } from './inspector.ts';
import { receiveGraph, type StoredGraph, webScriptsOf } from './module-store.ts';
import { openPipes } from './pipes.ts';
import { PluginIsolate, type RunnerCallbacks } from './plugin-isolate.ts';
import { Spares } from './spares.ts';
import { onTurnedOff } from './speed-up-switches.ts';
import type { Supervision } from './supervision.ts';
import { setV8Flags } from './v8-flags.ts';
import { VersionSpares } from './version-spares.ts';
import { warmBuiltIns, warmGuest, warmWebScripts } from './warm-up.ts';
import { Watchdog } from './watchdog.ts';

/** An ended isolate's handles are freed only by a full collection, and are too small to bring one on. */
const COLLECT_EVERY = 50;

setV8Flags();

const output = openPipes((chunk) => frames.feed(chunk), killSelf);
const isolates = new Map<number, PluginIsolate>();
const spares = new Spares();
const capMb = Number(process.argv[3]);
const watchdog = new Watchdog(capMb, {
  report: (id, report) => frames.sendControl(id, report),
  inOneWrite(work) {
    output.cork();
    work();
    output.uncork();
  },
  die,
});
const versions = new VersionSpares(capMb, { watchdog, callbacksFor });
let webScriptsWanted = false;
let inspector: Promise<Inspector | undefined> | undefined;
let dying = false;
let endedCount = 0;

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

/** What every isolate tells this file. `id` is the one that the host knows it by. */
function callbacksFor(id: number, supervisionOf: () => Supervision): RunnerCallbacks {
  return {
    sendPacket: (packet) => frames.sendPacket(id, packet),
    report: (report) => frames.sendControl(id, report),
    onWebScripts() {
      if (spares.enabled && !webScriptsWanted) warmSoon(warmWebScripts);
      webScriptsWanted = true;
    },
    onActive: () => watchdog.onActive(supervisionOf()),
    onFatalError: (reason) => die(reason, [id]),
    onGone() {
      isolates.delete(id);
      watchdog.onActive(supervisionOf());
      if (++endedCount % COLLECT_EVERY === 0) collectGarbage();
    },
  };
}

function startAnew(order: StartOrder, graph: StoredGraph, callbacks: RunnerCallbacks): PluginIsolate {
  const booted = spares.take(isolateMb(order.limits), webScriptsOf(graph), order.inspected);
  booted.inspector?.listen((text) => frames.sendControl(0, { type: 'inspector', text }));
  // Not before the plugin's context exists, which is the first thing that the host looks for.
  if (order.inspected)
    inspector = Promise.all([booted.ready, booted.inspector?.ready]).then(() => booted.inspector);
  return new PluginIsolate(booted, order.limits, graph, callbacks);
}

function start(id: number, order: StartOrder): void {
  const { limits } = order;
  // JSON writes an infinite limit as null.
  for (const key of Object.keys(limits) as (keyof typeof limits)[]) limits[key] ??= Infinity;
  const graph = receive(order.entry);
  const callbacks = { ...callbacksFor(id, () => isolate.supervision), reportsFirstMemory: !order.snippet };
  const spare = versions.take(order, graph);
  const isolate: PluginIsolate = spare?.isolate ?? startAnew(order, graph, callbacks);
  isolates.set(id, isolate);
  watchdog.add(isolate.supervision, id);
  spare?.handOver(graph, callbacks);
}

const frames = new Frames<Report, Order>(output, {
  onPacket: (id, packet) => isolates.get(id)?.deliver(packet),
  onControl(id, order) {
    if (order.type === 'start') start(id, order);
    else if (order.type === 'stop') isolates.get(id)?.end();
    else if (order.type === 'imported') {
      const graph = order.graph && receive(order.graph);
      isolates.get(id)?.imported(order.request, graph ?? order.error ?? { message: 'The import failed.' });
    } else if (order.type === 'entry') isolates.get(id)?.answer(order.answer);
    else if (order.type === 'share') watchdog.memory.shareMb = order.mb ?? Infinity;
    else if (order.type === 'inspector') inspector?.then((ready) => ready?.send(order.text));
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
watchdog.reportLoad();
