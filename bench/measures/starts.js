import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { manifest, PLUGIN, startAlcove } from '../alcove.js';
import { startThread } from '../peers/thread.js';
import { startWorkerd } from '../peers/workerd.js';
import { report } from '../report.js';
import { interleave, millisecondsOf, sleep } from '../rounds.js';

await using alcove = await startAlcove();
using workerd = await startWorkerd();

/** Each start finds the machine at rest. */
const rested = (start) => () => sleep(150).then(() => millisecondsOf(start));
const loadAndCall = async () => alcove.host.commands.run(`${await alcove.load([manifest()])}.add`, 1, 1);

const loads = await interleave(
  {
    ours: rested(loadAndCall),
    workerd: rested(workerd.load),
    thread: async () => {
      await sleep(150);
      const start = performance.now();
      await using thread = startThread();
      await thread.add(1, 1);
      return performance.now() - start;
    },
  },
  21,
  10,
);
const load = { measure: 'Load to first answer, runner warm', unit: 'ms', ours: loads.ours };
report({ ...load, theirs: loads.workerd, peer: 'workerd', atMost: 1 });
report({ ...load, theirs: loads.thread, peer: 'comlink over `worker_threads`', atMost: 1 / 7 });

const node = (...args) => rested(() => promisify(execFile)(process.execPath, args));
const cold = await interleave({
  ours: node('dist/node/cli.js', 'run', PLUGIN, 'work.add', '1', '1'),
  theirs: node('-e', ''),
});
report({ measure: 'Cold start of `alcove run`', unit: 'ms', ...cold, peer: 'an empty Node process' });
