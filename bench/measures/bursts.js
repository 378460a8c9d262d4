// A process's first calls, before V8 has optimized anything. So each round is a new process, which runs this file too.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { report } from '../report.js';
import { interleave, millisecondsOf, sleep } from '../rounds.js';

const [BURSTS, CALLS] = [50, 1000];
const START = {
  ours: async () => (await import('../alcove.js')).startAlcove(),
  theirs: async () => (await import('../peers/thread.js')).startThread(),
};

if (process.argv[2]) {
  await using side = await START[process.argv[2]]();
  await side.add(1, 1);
  await sleep(500);
  const ms = await millisecondsOf(async () => {
    for (let burst = 0; burst < BURSTS; burst++) {
      const sums = await Promise.all(Array.from({ length: CALLS }, (_, index) => side.add(index, 1)));
      if (sums.some((sum, index) => sum !== index + 1)) throw new Error('A call gave the wrong answer.');
    }
  });
  console.log((ms * 1000) / (BURSTS * CALLS));
} else {
  const inNewProcess = (side) => async () =>
    Number((await promisify(execFile)(process.execPath, [import.meta.filename, side])).stdout);
  report({
    measure: "Bursts of 1,000 calls, over a process's first 50,000",
    unit: 'µs',
    ...(await interleave({ ours: inNewProcess('ours'), theirs: inNewProcess('theirs') }, 7, 0)),
    peer: 'comlink over `worker_threads`',
    atMost: 1 / 5,
  });
}
