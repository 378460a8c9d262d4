import type { Notify, Start } from '../messages.ts';

export async function startWorker(
  { guest, spare, needsBlob }: Start,
  port: MessagePort,
  notify: Notify,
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
  worker.postMessage(null, [port]);
}
