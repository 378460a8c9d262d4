import {
  type AlcoveError,
  endings,
  importFlood,
  type ModuleGraph,
  messageOf,
  type Packet,
  type PageActions,
  type SandboxHandle,
  type SandboxSpec,
} from '@alcove/protocol';
import type { Frame } from './frame.ts';
import { Graphs } from './graphs.ts';
import { asPacket, type FromGuest, postPacket, type ToGuest } from './messages.ts';
import { Watchdog } from './watchdog.ts';

const REMOVED = 'the page removed or moved its frame';

/** One plugin's run in a frame: it passes packets, answers imports, and ends a guest that does not yield. */
export class FrameRun implements SandboxHandle {
  page: PageActions | undefined;
  readonly #frame: Frame;
  readonly #spec: SandboxSpec;
  readonly #graphs = new Graphs();
  #post: ((message: unknown, transfer?: Transferable[]) => void) | undefined;
  #early: Packet[] = [];
  #watchdog: Watchdog | undefined;
  #importing = 0;
  #over = false;

  constructor(frame: Frame, spec: SandboxSpec) {
    this.#frame = frame;
    this.#spec = spec;
    frame.onLost = (why) => this.#end(endings.crashed(spec, why));
    frame.onRemoved = () => this.#end(endings.crashed(spec, REMOVED), true);
    frame.ready.then(
      (port) => this.#connect(port),
      (error) => this.#end(endings.unavailable(spec, messageOf(error))),
    );
  }

  get surface(): object | undefined {
    return this.#frame.surface;
  }

  send(packet: Packet): void {
    if (this.#post) postPacket(this.#post, packet);
    else this.#early.push(packet);
  }

  async stop(): Promise<void> {
    this.#over = true;
    this.#watchdog?.stop();
    this.#frame.close();
  }

  #connect(port: MessagePort): void {
    if (this.#over) return;
    const spec = this.#spec;
    this.#post = port.postMessage.bind(port) as (message: unknown) => void;
    port.onmessage = ({ data }) => this.#receive(data);
    port.onmessageerror = () => this.#receive(undefined);
    this.#answer(0, Promise.resolve(spec.entry), this.#supportDocument());
    for (const packet of this.#early.splice(0)) this.send(packet);
    this.#watchdog = new Watchdog(
      spec.limits.busyMs,
      (nonce) => this.#tell({ type: 'ping', nonce }),
      () => (this.#frame.attached ? this.#end(endings.busy(spec)) : this.#frame.onRemoved?.()),
    );
  }

  #receive(data: unknown): void {
    if (this.#over) return;
    const spec = this.#spec;
    const packet = asPacket(data);
    const message = data as Partial<FromGuest> | undefined;
    if (packet) spec.onPacket(packet);
    else if (message?.type === 'pong') this.#watchdog?.pong(message.nonce);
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

  async #answer(
    request: number,
    graph: Promise<ModuleGraph>,
    script?: Promise<string | undefined>,
  ): Promise<void> {
    this.#importing++;
    try {
      const [prepared, document] = await Promise.all([
        graph.then((modules) => this.#graphs.prepare(modules)),
        script,
      ]);
      this.#tell({ type: 'imported', request, graph: { ...prepared, document } });
    } catch (error) {
      this.#tell({
        type: 'imported',
        request,
        error: { message: messageOf(error), code: (error as AlcoveError).code },
      });
    }
    this.#importing--;
  }

  /** Resolves to the code that runs in a document before its plugin. */
  async #supportDocument(): Promise<string | undefined> {
    if (!this.#frame.surface) return undefined;
    const { documentScript, pageActions } = await import('./document-support.ts');
    this.page = { ...pageActions, open: (url) => this.#frame.openLink(url) };
    return documentScript;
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
