import type { FrameNotice, Start } from '../messages.ts';
import { FRAME_FLAGS, framePage } from '../policy.ts';

const script = document.currentScript?.textContent ?? '';

function startWorker(
  { guest, spare }: Start,
  ports: MessagePort[],
  notify: (notice: FrameNotice) => void,
): void {
  // This has V8 compile every function now, and not while the plugin waits.
  const hint = spare ? '//# allFunctionsCalledOnLoad\n' : '';
  // A classic worker: Chromium does not start a module worker under an opaque origin. It gets its port only
  // once it has shown that it can load modules, because a port cannot be taken back for another try.
  const source = `${hint}{const boot = ${guest};\nonmessage = (event) => { onmessage = null; boot(event.ports[0]); }; boot.probe().then(postMessage);}\n//# sourceURL=alcove:guest`;
  const start = (url: string, onBlocked: (why: string) => void): void => {
    const worker = new Worker(url);
    // The guest handles its own errors, so one that arrives here means that it never ran.
    worker.onerror = (event) => onBlocked(event.message || 'its worker was blocked');
    worker.onmessage = ({ data: problem }: MessageEvent<string | undefined>) => {
      worker.onmessage = null;
      worker.onerror = null;
      if (problem === undefined) return worker.postMessage(null, ports.slice(0, 1));
      worker.terminate();
      onBlocked(problem);
    };
  };
  // In Chromium a worker from a blob of an opaque origin is not a secure context, and has no `crypto.subtle`.
  // So a blob is only for a page whose own policy refuses `data:`, and for WebKit, where a worker from a
  // `data:` URL may not import a blob.
  start(`data:text/javascript,${source.replace(/[^ -~]+|[%#?]/g, encodeURIComponent)}`, () =>
    start(URL.createObjectURL(new Blob([source], { type: 'text/javascript' })), (why) =>
      notify({ type: 'failed', why }),
    ),
  );
}

/** A frame can navigate itself anywhere, unless it is nested in one whose policy forbids that. */
function startDocument({ guest }: Start, ports: MessagePort[], notify: (notice: FrameNotice) => void): void {
  const frame = document.createElement('iframe');
  frame.setAttribute('sandbox', FRAME_FLAGS);
  frame.title = 'Plugin';
  frame.style.cssText = 'position:fixed;inset:0;width:100%;height:100%;border:0';
  frame.srcdoc = framePage(script, false);
  frame.onload = () => {
    frame.onload = () => notify({ type: 'failed', why: 'it tried to navigate or replace its document' });
    frame.contentWindow?.postMessage({ realm: 'here', guest } satisfies Start, '*', ports);
  };
  document.body.append(frame);
}

function boot(expression: string, port: MessagePort): void {
  new Function(`return ${expression}`)()(port);
}

function onStart({ source, data, ports }: MessageEvent<Start>): void {
  const [port, second, third] = ports;
  if (source !== parent || !port || !second) return;
  removeEventListener('message', onStart);
  if (data.realm === 'here') {
    // The code that fits a document into a slot comes from the slot, so a page without one does not carry it.
    second.onmessage = (event) => boot(event.data, second);
    boot(data.guest, port);
    return;
  }
  // A frame is transparent only if its colour scheme is that of the document around it.
  second.onmessage = (event) => {
    document.documentElement.style.colorScheme = event.data;
  };
  const notify = (notice: FrameNotice): void => second.postMessage(notice);
  try {
    (data.realm === 'worker' ? startWorker : startDocument)(data, [port, third as MessagePort], notify);
    notify({ type: 'started' });
  } catch (error) {
    notify({ type: 'failed', why: String(error) });
  }
}

// This page runs whatever its parent sends. Served from an application's origin and framed without a
// sandbox, it would hand that origin to any site.
if (origin === 'null' && parent !== window) addEventListener('message', onStart);
document.currentScript?.remove();
