// comlink and penpal on a plain Worker: the page's side.
import { wrap } from 'comlink';
import { connect, WorkerMessenger } from 'penpal';

export function startComlink() {
  const worker = new Worker('comlink-worker.js');
  return { add: wrap(worker).add, stop: () => worker.terminate() };
}

/** comlink on a Worker in a sandboxed frame, which Chromium puts in another process. This is the least that confinement costs. */
export async function startConfined() {
  const source = await (await fetch('comlink-worker.js')).text();
  const frame = Object.assign(document.createElement('iframe'), {
    sandbox: 'allow-scripts',
    srcdoc:
      '<script>onmessage = ({ data, ports }) => new Worker(URL.createObjectURL(new Blob([data]))).postMessage(null, ports)</script>',
  });
  await new Promise((resolve) => document.body.appendChild(frame).addEventListener('load', resolve));
  const { port1, port2 } = new MessageChannel();
  frame.contentWindow.postMessage(source, '*', [port2]);
  return { add: wrap(port1).add, stop: () => frame.remove() };
}

export async function startPenpal() {
  const worker = new Worker('penpal-worker.js');
  const { add } = await connect({ messenger: new WorkerMessenger({ worker }) }).promise;
  return { add, stop: () => worker.terminate() };
}
