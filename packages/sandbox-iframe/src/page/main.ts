// The script of `sandbox.html`, and of a document's two frames.
import type { FromGuest, Notify, Start, ToFrame } from '../messages.ts';
import { FRAME_FLAGS, framePage } from '../policy.ts';
import { linkOpener } from './open-link.ts';
import { listenForStart, serveOuterFrame } from './outer-frame.ts';
import { startWorker } from './start-worker.ts';

const script = document.currentScript?.textContent ?? '';

/** Ticks are counted, not time, because the nested document may keep this thread busy. */
const [ANSWER_TICKS, TICK_MS] = [10, 100];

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
function startDocument({ guest }: Start, ports: MessagePort[], notify: Notify): void {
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
  notify: Notify,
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

/** Starts the guest in the nested frame, whose script this is too. */
function startHere(
  { guest }: Start,
  port: MessagePort,
  surface: MessagePort,
  check: MessagePort | undefined,
): void {
  // The code that fits a document into a slot comes from the slot, so a page without one does not carry it.
  surface.onmessage = (event) => boot(event.data, surface);
  const root = document.documentElement;
  if (check) check.onmessage = () => check.postMessage(document.documentElement === root);
  try {
    boot(guest, port);
  } catch (error) {
    port.postMessage({ type: 'blocked', why: String(error) } satisfies FromGuest);
  }
}

listenForStart((start, port, second, third) => {
  if (start.realm === 'here') return startHere(start, port, second, third);
  if (start.realm === 'worker') return serveOuterFrame(second, (notify) => startWorker(start, port, notify));
  const openLink = linkOpener();
  return serveOuterFrame(
    second,
    (notify) => startDocument(start, [port, third as MessagePort], notify),
    (message, notify) => onPageMessage(message, openLink, notify),
  );
});
