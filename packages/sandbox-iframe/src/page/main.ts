import type { FrameNotice, FromGuest, Start, ToFrame } from '../messages.ts';
import { FRAME_FLAGS, framePage } from '../policy.ts';
import { linkOpener } from './open-link.ts';

const script = document.currentScript?.textContent ?? '';

/** Ticks are counted, not time, because the nested document may keep this thread busy. */
const [ANSWER_TICKS, TICK_MS] = [10, 100];

async function startWorker(
  { guest, spare, needsBlob }: Start,
  ports: MessagePort[],
  notify: (notice: FrameNotice) => void,
): Promise<void> {
  // This has V8 compile every function now, and not while the plugin waits.
  const hint = spare ? '//# allFunctionsCalledOnLoad\n' : '';
  // A classic worker: Chromium does not start a module worker under an opaque origin. It gets its port only
  // once it has shown that it can load modules, because a port cannot be taken back for another try.
  const source = `${hint}{const boot = ${guest};\nonmessage = (event) => { onmessage = null; boot(event.ports[0]); }; boot.probe().then(postMessage);}\n//# sourceURL=alcove:guest`;
  let refusedModules = false;
  const start = (url: string): Promise<Worker> =>
    new Promise((resolve, reject) => {
      const worker = new Worker(url);
      // The guest handles its own errors, so one that arrives here means that it never ran.
      worker.onerror = (event) => reject(event.message || 'Its worker was blocked');
      worker.onmessage = ({ data: problem }: MessageEvent<string | undefined>) => {
        worker.onmessage = null;
        worker.onerror = null;
        if (problem === undefined) return resolve(worker);
        refusedModules = true;
        worker.terminate();
        reject(problem);
      };
    });
  const fromData = (): Promise<Worker> =>
    start(`data:text/javascript,${source.replace(/[^ -~]+|[%#?]/g, encodeURIComponent)}`);
  const fromBlob = (): Promise<Worker> =>
    start(URL.createObjectURL(new Blob([source], { type: 'text/javascript' })));
  // In Chromium a worker from a blob of an opaque origin is not a secure context, and has no `crypto.subtle`.
  // So a blob is only for a page whose own policy refuses `data:`, and for WebKit, where a worker from a
  // `data:` URL may not import a blob.
  const worker = await (needsBlob ? fromBlob() : fromData().catch(fromBlob));
  if (refusedModules) notify({ type: 'needsBlob' });
  worker.postMessage(null, ports.slice(0, 1));
}

/**
 * Gives the listener for the nested frame's later `load` events. WebKit fires one for a change of fragment too, so
 * the document is asked whether it is still there. One that has been replaced cannot answer.
 */
function checkOnLoad(port: MessagePort, onReplaced: () => void): () => void {
  let timer: ReturnType<typeof setInterval> | undefined;
  port.onmessage = ({ data: same }) => {
    clearInterval(timer);
    timer = undefined;
    if (same !== true) onReplaced();
  };
  return () => {
    let ticks = 0;
    timer ??= setInterval(() => ++ticks === ANSWER_TICKS && onReplaced(), TICK_MS);
    port.postMessage(null);
  };
}

/** A frame can navigate itself anywhere, unless it is nested in one whose policy forbids that. */
function startDocument({ guest }: Start, ports: MessagePort[], notify: (notice: FrameNotice) => void): void {
  const frame = document.createElement('iframe');
  frame.setAttribute('sandbox', FRAME_FLAGS.nested);
  frame.title = 'Plugin';
  frame.style.cssText = 'position:fixed;inset:0;width:100%;height:100%;border:0';
  frame.srcdoc = framePage(script, false);
  frame.onload = () => {
    const { port1, port2 } = new MessageChannel();
    frame.onload = checkOnLoad(port1, () =>
      notify({ type: 'failed', why: 'it tried to navigate or replace its document' }),
    );
    frame.contentWindow?.postMessage({ realm: 'here', guest } satisfies Start, '*', [...ports, port2]);
  };
  document.body.append(frame);
  // The page can focus only this frame, as a dialog does when it opens. The keys must go to the plugin's.
  addEventListener('focus', () =>
    setTimeout(() => document.hasFocus() && document.activeElement !== frame && frame.focus()),
  );
}

function onPageMessage(
  message: Exclude<ToFrame, number>,
  openLink: (url: string) => boolean,
  notify: (notice: FrameNotice) => void,
): void {
  if (typeof message === 'string') {
    // A frame is transparent only if its colour scheme is that of the document around it.
    document.documentElement.style.colorScheme = message;
    return;
  }
  const answer = (yes: boolean): void => notify({ type: 'answer', question: message.question, yes });
  if (message.open !== undefined) answer(openLink(message.open));
  else if (document.hasFocus()) answer(true);
  else addEventListener('focus', () => answer(true), { once: true });
}

function boot(expression: string, port: MessagePort): void {
  new Function(`return ${expression}`)()(port);
}

async function onStart({ source, data, ports }: MessageEvent<Start>): Promise<void> {
  const [port, second, third] = ports;
  if (source !== parent || !port || !second) return;
  removeEventListener('message', onStart);
  if (data.realm === 'here') {
    // The code that fits a document into a slot comes from the slot, so a page without one does not carry it.
    second.onmessage = (event) => boot(event.data, second);
    const root = document.documentElement;
    if (third) third.onmessage = () => third.postMessage(document.documentElement === root);
    try {
      boot(data.guest, port);
    } catch (error) {
      port.postMessage({ type: 'blocked', why: String(error) } satisfies FromGuest);
    }
    return;
  }
  const notify = (notice: FrameNotice): void => second.postMessage(notice);
  const openLink = data.realm === 'document' && linkOpener();
  second.onmessage = ({ data: message }: MessageEvent<ToFrame>) => {
    if (typeof message === 'number') notify({ type: 'pong', nonce: message });
    else if (openLink) onPageMessage(message, openLink, notify);
  };
  try {
    notify({ type: 'started', answers: true, pongs: true });
    await (data.realm === 'worker' ? startWorker : startDocument)(data, [port, third as MessagePort], notify);
  } catch (error) {
    notify({ type: 'failed', why: String(error) });
  }
}

// This page runs whatever its parent sends. Served from an application's origin and framed without a
// sandbox, it would hand that origin to any site.
if (origin === 'null' && parent !== window) addEventListener('message', onStart);
document.currentScript?.remove();
