import workerPageScript from 'bundle:@alcove/sandbox-iframe/page/worker-main';
import { messageOf } from '@alcove/protocol';
import type { Surface } from '@alcove/protocol/surface';
import guest from './guest-script.ts';
import type { FrameNotice, FromGuest, Realm, Start, ToFrame } from './messages.ts';
import { documents } from './parts.ts';
import { FRAME_FLAGS, framePage } from './policy.ts';
import { Probe } from './watchdog/probe.ts';
import { watchdog } from './watchdog/watchdog.ts';
import type { WatchedFrame, WatchedGuest } from './watchdog/watched.ts';

/** A frame that has loaded answers at once, unless its script was not allowed to run. */
const ANSWER_MS = 3000;
const START_MS = 20_000;

/** What the first frame has found out about this browser, which spares the later ones a worker that fails. */
let needsBlob = false;

function advice(why: string, sandboxUrl: string | undefined): string {
  const header = 'a Cross-Origin-Embedder-Policy';
  const policy =
    sandboxUrl === undefined
      ? 'If the page has a Content-Security-Policy or Trusted Types, they may be why: serve `alcove/sandbox.html`, and pass its URL as `sandboxUrl`.'
      : `Check that \`sandboxUrl\` (${sandboxUrl}) serves \`alcove/sandbox.html\` without a Content-Security-Policy of its own, and that the page's policy allows it under \`frame-src\`.`;
  const isolated = globalThis.crossOriginIsolated;
  if (isolated && why.includes('worker'))
    return `The page has ${header}, under which WebKit starts no plugin's worker: use \`iframeSandbox\` there. ${policy}`;
  if (sandboxUrl === undefined) return policy;
  const needs = `the page has ${header}, \`sandbox.html\` needs that header too, and \`Cross-Origin-Resource-Policy: cross-origin\`.`;
  // A page can have the header without being isolated, and nothing then shows it.
  return isolated ? `Since ${needs} ${policy}` : `${policy} If ${needs}`;
}

function blocked(why: string, sandboxUrl: string | undefined): Error {
  return new Error(`${why.trim().replace(/\.$/, '')}. ${advice(why, sandboxUrl)}`);
}

/** A guest's private ports: one for the page, and one for the supervisor. */
export interface GuestPorts {
  port: MessagePort;
  heartbeat: MessagePort;
}

/** A sandboxed frame with a guest runtime in it, which knows no plugin yet. `downloadFor` comes first. */
export class Frame implements WatchedFrame {
  readonly ready: Promise<GuestPorts>;
  /** Called if the frame loses its guest after it was ready. */
  onLost: ((why: string) => void) | undefined;
  /** Called if the page takes the frame out of the document, which ends all that runs in it. */
  onRemoved: (() => void) | undefined;
  onProcessLost: (() => void) | undefined;
  probe: Probe | undefined;
  guest: WatchedGuest | undefined;
  startingMs: number | undefined = 0;
  /** Present for a frame with a document. */
  readonly surface: Surface | undefined;
  readonly #holder = document.createElement('div');
  readonly #frame = document.createElement('iframe');
  readonly #surfaceChannel = new MessageChannel();
  readonly #guestChannel = new MessageChannel();
  readonly #frameChannel = new MessageChannel();
  readonly #closed = new AbortController();
  readonly #questions = new Map<number, (yes: boolean) => void>();
  #lastQuestion = 0;
  #answers = false;
  #patienceMs = START_MS;
  #onSilent: (() => void) | undefined;

  constructor(realm: Realm, sandboxUrl: string | undefined, spare = false) {
    if (realm === 'document') {
      this.surface = {
        holder: this.#holder,
        frame: this.#frame,
        port: this.#surfaceChannel.port1,
        closed: this.#closed.signal,
        setColorScheme: (scheme) => this.#tell(scheme),
        whenFocused: async () => void (await this.#ask()),
        checkAttached: () => void (this.attached || this.onRemoved?.()),
      };
    }
    this.ready = new Promise((resolve, reject) => {
      let fail = (why: string): void => {
        this.close();
        reject(blocked(why, sandboxUrl));
      };
      this.#onSilent = () => fail('Its frame did not answer');
      // A page that needs `sandboxUrl` has a policy that would refuse the supervisor, and report the attempt.
      watchdog.add(this, sandboxUrl === undefined);
      this.#frameChannel.port1.onmessage = ({ data }: MessageEvent<FrameNotice>) => {
        if (data.type === 'started') {
          this.#patienceMs = START_MS;
          this.#answers = data.answers === true;
          if (data.pongs) this.probe = new Probe((nonce) => this.#tell(nonce));
          watchdog.noteProgress();
        } else if (data.type === 'pong') this.probe?.pong(data.nonce);
        else if (data.type === 'answer') {
          this.#questions.get(data.question)?.(data.yes);
          this.#questions.delete(data.question);
        } else if (data.type === 'needsBlob') needsBlob = true;
        else fail(data.why);
      };
      const port = this.#guestChannel.port1;
      port.onmessage = ({ data, ports: [heartbeat] }: MessageEvent<FromGuest>) => {
        if (data.type !== 'ready' || !heartbeat)
          return fail(data.type === 'blocked' ? data.why : 'Its guest did not start');
        this.startingMs = undefined;
        fail = (why) => this.onLost?.(why);
        resolve({ port, heartbeat });
      };
      try {
        this.#attach(realm, sandboxUrl, (target) => {
          if (!target) return this.onRemoved ? this.onRemoved() : fail('its frame was moved or reloaded');
          this.#patienceMs = ANSWER_MS;
          // The page listens to no window message, so there is none for a plugin to forge.
          target.postMessage({ realm, guest, spare, needsBlob } satisfies Start, '*', [
            this.#guestChannel.port2,
            this.#frameChannel.port2,
            this.#surfaceChannel.port2,
          ]);
        });
      } catch (error) {
        fail(messageOf(error));
      }
    });
    this.ready.catch(() => {});
  }

  get attached(): boolean {
    return this.#frame.isConnected;
  }

  countStart(elapsedMs: number): void {
    if (this.startingMs === undefined) return;
    this.startingMs += elapsedMs;
    this.#patienceMs -= elapsedMs;
    if (this.#patienceMs < 0) this.#onSilent?.();
  }

  /** Has the watchdog watch the guest, which now has a plugin. */
  watch(guest: WatchedGuest): void {
    this.guest = guest;
    guest.probe.ping();
    watchdog.wake();
  }

  /** Resolves to false, and opens nothing, unless the user has just clicked or typed in the frame. */
  openLink(url: string): Promise<boolean> {
    return this.#ask(url);
  }

  /** Removing the frame ends its worker too, even one that never yields. */
  close(): void {
    watchdog.remove(this);
    this.#guestChannel.port1.close();
    this.#frameChannel.port1.close();
    this.#surfaceChannel.port1.close();
    this.#frame.remove();
    this.#closed.abort();
    this.#holder.remove();
  }

  async #ask(open?: string): Promise<boolean> {
    if (!this.#answers) return false;
    this.#tell({ question: ++this.#lastQuestion, open });
    return new Promise((resolve) => this.#questions.set(this.#lastQuestion, resolve));
  }

  #tell(message: ToFrame): void {
    this.#frameChannel.port1.postMessage(message);
  }

  #attach(realm: Realm, sandboxUrl: string | undefined, onLoad: (target: Window | null) => void): void {
    const frame = this.#frame;
    frame.setAttribute('sandbox', FRAME_FLAGS[realm]);
    frame.referrerPolicy = 'no-referrer';
    const script = realm === 'worker' ? workerPageScript : (documents.loaded?.pageScript as string);
    if (sandboxUrl === undefined) frame.srcdoc = framePage(script, true);
    else frame.src = sandboxUrl;
    frame.onload = () => {
      frame.onload = () => onLoad(null);
      onLoad(frame.contentWindow);
    };
    // A frame in a shadow tree is not among `window.frames`, so no other plugin's frame can address it.
    this.#holder.attachShadow({ mode: 'closed' }).append(frame);
    this.#holder.style.display = 'none';
    this.#holder.dataset.alcoveSandbox = '';
    // Beside the body, which frameworks like to replace.
    document.documentElement.append(this.#holder);
  }
}
