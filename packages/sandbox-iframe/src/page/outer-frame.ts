import type { Notify, Start, ToFrame } from '../messages.ts';

type OnStart = (start: Start, port: MessagePort, second: MessagePort, third: MessagePort | undefined) => void;

/** Takes the parent's one message, and takes the frame's script out of its document. */
export function listenForStart(onStart: OnStart): void {
  const listener = ({ source, data, ports: [port, second, third] }: MessageEvent<Start>): void => {
    if (source !== parent || !port || !second) return;
    removeEventListener('message', listener);
    onStart(data, port, second, third);
  };
  // This page runs whatever its parent sends. Served from an application's origin and framed without a
  // sandbox, it would hand that origin to any site.
  if (origin === 'null' && parent !== window) addEventListener('message', listener);
  document.currentScript?.remove();
}

/** Answers the page's pings on `port`, and tells the page if `startGuest` fails. */
export async function serveOuterFrame(
  port: MessagePort,
  startGuest: (notify: Notify) => unknown,
  onMessage?: (message: Exclude<ToFrame, number>, notify: Notify) => void,
): Promise<void> {
  const notify: Notify = (notice) => port.postMessage(notice);
  port.onmessage = ({ data: message }: MessageEvent<ToFrame>) => {
    if (typeof message === 'number') notify({ type: 'pong', nonce: message });
    else onMessage?.(message, notify);
  };
  try {
    notify({ type: 'started', answers: true, pongs: true });
    await startGuest(notify);
  } catch (error) {
    notify({ type: 'failed', why: String(error) });
  }
}
