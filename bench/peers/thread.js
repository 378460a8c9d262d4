// comlink over worker_threads. This file is both sides.
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { expose, wrap } from 'comlink';
import nodeEndpoint from 'comlink/dist/esm/node-adapter.mjs';
import * as work from '../plugin/work.js';

export function startThread() {
  const worker = new Worker(new URL(import.meta.url), { execArgv: [] });
  const { add, echo } = wrap(nodeEndpoint(worker));
  return { add, echo, [Symbol.asyncDispose]: () => worker.terminate() };
}

if (!isMainThread) expose(work, nodeEndpoint(parentPort));
