// The script of a worker's frame. A page downloads `main.ts`, which can also start a document, only for a document.
import { listenForStart, serveOuterFrame } from './outer-frame.ts';
import { startWorker } from './start-worker.ts';

listenForStart((start, port, second) =>
  serveOuterFrame(second, (notify) => startWorker(start, port, notify)),
);
