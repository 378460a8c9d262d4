// comlink and penpal on a plain Worker: the page's side.
import { wrap } from 'comlink';
import { connect, WorkerMessenger } from 'penpal';

export function startComlink() {
  const worker = new Worker('comlink-worker.js');
  return { add: wrap(worker).add, stop: () => worker.terminate() };
}

export async function startPenpal() {
  const worker = new Worker('penpal-worker.js');
  const { add } = await connect({ messenger: new WorkerMessenger({ worker }) }).promise;
  return { add, stop: () => worker.terminate() };
}
