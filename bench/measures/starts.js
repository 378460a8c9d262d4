import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { manifest, PLUGIN, startAlcove } from '../alcove.js';
import { startThread } from '../peers/thread.js';
import { startWorkerd } from '../peers/workerd.js';
import { report } from '../report.js';
import { interleave, millisecondsOf, sleep } from '../rounds.js';
import { reportSeries, series } from '../series.js';
import { runners } from '../usage.js';

await using alcove = await startAlcove();
using workerd = await startWorkerd();

/** Each start finds the machine at rest. */
const rested = (start) => () => sleep(150).then(() => millisecondsOf(start));
const loadAndCall = async () => alcove.host.commands.run(`${await alcove.load([manifest()])}.add`, 1, 1);

async function threadAndCall() {
  const thread = startThread();
  await thread.add(1, 1);
  // Its end takes processor time, but nobody waits for it.
  thread[Symbol.asyncDispose]();
}

const five = (start, pids) => () => series(start, { count: 5, gapMs: 150, restMs: 150, pids });
const loads = await interleave({
  ours: five(loadAndCall, runners),
  workerd: five(workerd.load, () => [workerd.pid]),
  thread: five(threadAndCall, () => []),
});
const measure = 'Load to first answer, for new code';
reportSeries({ measure, peer: 'workerd', atMost: 1 }, { ours: loads.ours, theirs: loads.workerd });
reportSeries(
  { measure, peer: 'comlink over `worker_threads`', atMost: 1 / 7 },
  { ours: loads.ours, theirs: loads.thread },
);

const node = (...args) => rested(() => promisify(execFile)(process.execPath, args));
const cold = await interleave({
  ours: node('dist/node/cli.js', 'run', PLUGIN, 'work.add', '1', '1'),
  theirs: node('-e', ''),
});
report({ measure: 'Cold start of `alcove run`', unit: 'ms', ...cold, peer: 'an empty Node process' });
