import {
  type AlcoveError,
  endings,
  importFlood,
  type ModuleGraph,
  messageOf,
  type Packet,
  type PageActions,
  pauseDeadlines,
  type SandboxHandle,
  type SandboxSpec,
} from '@alcove/protocol';
import type { Frame, GuestPorts } from './frame.ts';
import { Graphs } from './graphs.ts';
import {
  asPacket,
  type BrowserGraph,
  type FromGuest,
  postPacket,
  type Realm,
  type ToGuest,
} from './messages.ts';
import { documents, downloadFor, viewsScript } from './parts.ts';
import { delay, realNow } from './watchdog/delay.ts';
import { Probe } from './watchdog/probe.ts';
import { neighbourEnding, recovery } from './watchdog/recovery.ts';
import type { WatchedGuest } from './watchdog/watched.ts';

const REMOVED = 'the page removed or moved its frame';
/** A shorter callback has hardly allocated anything. */
const WORK_MS = 3;
const INSPECTED_PING_MS = 50;

type EntryScripts = Pick<BrowserGraph, 'document' | 'views'>;

/** One plugin's run in a frame: it passes packets, answers imports, and tells the host when the run has ended. */
export class FrameRun implements SandboxHandle {
  page: PageActions | undefined;
  readonly queued: Promise<void> | undefined;
  #frame: Frame | undefined;
  readonly #realm: Realm;
  readonly #spec: SandboxSpec;
  readonly #inspected: boolean;
  readonly #graphs = new Graphs();
  #post: ((message: unknown, transfer?: Transferable[]) => void) | undefined;
  #early: Packet[] = [];
  #guest: WatchedGuest | undefined;
  #importing = 0;
  #over = false;

  constructor(realm: Realm, takeFrame: () => Frame, spec: SandboxSpec, inspected: boolean) {
    this.#inspected = inspected;
    this.#realm = realm;
    this.#spec = spec;
    this.queued = this.#startInTurn(takeFrame);
  }

  get surface(): object | undefined {
    return this.#frame?.surface;
  }

  send(packet: Packet): void {
    if (this.#post) postPacket(this.#post, packet);
    else this.#early.push(packet);
  }

  async stop(): Promise<void> {
    this.#over = true;
    this.#frame?.close();
  }

  #startInTurn(takeFrame: () => Frame): Promise<void> | undefined {
    if (this.#over) return undefined;
    const spec = this.#spec;
    const wait = downloadFor(this.#realm) ?? recovery.waitFor(spec.identity);
    if (wait)
      return wait.then(
        () => this.#startInTurn(takeFrame),
        (error) => this.#end(endings.unavailable(spec, messageOf(error))),
      );
    const frame = takeFrame();
    this.#frame = frame;
    frame.onLost = (why) => this.#end(endings.crashed(spec, why));
    frame.onRemoved = () => this.#end(endings.crashed(spec, REMOVED), true);
    frame.onProcessLost = () => this.#end(neighbourEnding(spec), true);
    frame.ready.then(
      (ports) => this.#connect(frame, ports),
      (error) => this.#end(endings.unavailable(spec, messageOf(error))),
    );
    return undefined;
  }

  #connect(frame: Frame, { port, heartbeat }: GuestPorts): void {
    if (this.#over) return;
    const spec = this.#spec;
    this.#post = port.postMessage.bind(port) as (message: unknown) => void;
    port.onmessage = ({ data }) => this.#receive(data);
    port.onmessageerror = () => this.#receive(undefined);
    this.#guest = {
      spec,
      dom: frame.surface !== undefined,
      probe: new Probe((nonce) => this.#tell({ type: 'ping', nonce })),
      heartbeat,
      startedAt: realNow(),
      inCallback: false,
      workedAt: -Infinity,
      end: (error) => this.#end(error),
    };
    // Before the watchdog's first ping, so that a guest which pauses before it has answered stops the clock too.
    if (this.#inspected) this.#followPauses(this.#guest.probe);
    frame.watch(this.#guest);
    const ms = recovery.announceMs;
    if (ms > 0) this.#tell({ type: 'announce', ms });
    this.#answer(0, Promise.resolve(spec.entry), this.#scriptsFor(frame));
    for (const packet of this.#early.splice(0)) this.send(packet);
  }

  /**
   * No page is told that its debugger has paused a worker or a frame. So the deadlines' clock runs only for a moment after
   * each answer to a ping. That also holds where the debugger pauses the page too.
   */
  #followPauses(probe: Probe): void {
    if (this.#over) return pauseDeadlines(this, Infinity);
    if (!probe.waiting) pauseDeadlines(this, 2 * INSPECTED_PING_MS);
    probe.ping();
    delay(INSPECTED_PING_MS, () => this.#followPauses(probe));
  }

  #receive(data: unknown): void {
    if (this.#over) return;
    const spec = this.#spec;
    const packet = asPacket(data);
    const message = data as Partial<FromGuest> | undefined;
    if (packet) spec.onPacket(packet);
    else if (message?.type === 'pong') this.#guest?.probe.pong(message.nonce);
    else if (message?.type === 'running') this.#noteCallback(true);
    else if (message?.type === 'ran' && typeof message.ms === 'number') this.#noteCallback(false, message.ms);
    else if (
      message?.type === 'import' &&
      typeof message.specifier === 'string' &&
      typeof message.referrer === 'string' &&
      typeof message.request === 'number'
    ) {
      const flood = importFlood(spec.limits, this.#importing, message.specifier, message.referrer);
      if (flood) this.#end(endings.flood(spec, flood));
      else this.#answer(message.request, spec.importModule(message.specifier, message.referrer));
    } else this.#end(endings.crashed(spec, 'it sent a message outside the protocol'));
  }

  #noteCallback(running: boolean, ms = 0): void {
    if (!this.#guest) return;
    this.#guest.inCallback = running;
    if (ms >= WORK_MS) this.#guest.workedAt = realNow();
  }

  async #answer(
    request: number,
    graph: Promise<ModuleGraph>,
    scripts?: Promise<EntryScripts>,
  ): Promise<void> {
    this.#importing++;
    try {
      const [prepared, loaded] = await Promise.all([
        (this.#inspected ? graph.then(this.#spec.withSourceMaps) : graph).then((modules) =>
          this.#graphs.prepare(modules),
        ),
        scripts,
      ]);
      this.#tell({ type: 'imported', request, graph: { ...prepared, ...loaded } });
    } catch (error) {
      this.#tell({
        type: 'imported',
        request,
        error: { message: messageOf(error), code: (error as AlcoveError).code },
      });
    }
    this.#importing--;
  }

  /** Resolves to the code that comes with the entry. A document also gets its `page` here. */
  async #scriptsFor(frame: Frame): Promise<EntryScripts> {
    const support = frame.surface && documents.loaded;
    if (support) this.page = { ...support.pageActions, open: (url) => frame.openLink(url) };
    const views = this.#spec.mayAddViews === false ? undefined : await viewsScript.load();
    return { document: support?.documentScript, views: views?.default };
  }

  #tell(message: ToGuest): void {
    this.#post?.(message);
  }

  #end(error: AlcoveError, blameless = false): void {
    if (this.#over) return;
    this.stop();
    this.#spec.onEnd(error, blameless);
  }
}
